"""Put each vendor's set-up steps, as `flagwire connect` prints them, into docs/vendors.md."""

import re
import textwrap

from flagwire import vendors
from flagwire.vendor_kit.guide import Guide
from flagwire_cli.project.bundle import ROOT

PATH = ROOT / "docs" / "vendors.md"
_BLOCK = re.compile(r"(<!-- steps: (\w+) -->\n).*?(<!-- end -->)", re.DOTALL)


def page() -> str:
    text = PATH.read_text(encoding="utf-8")
    return _BLOCK.sub(lambda found: found[1] + _steps(vendors.guide(found[2])) + found[3], text)


def _steps(guide: Guide) -> str:
    wrapper = textwrap.TextWrapper(
        110, subsequent_indent="   ", break_long_words=False, break_on_hyphens=False
    )
    lines = [wrapper.fill(f"{number}. {step}") for number, step in enumerate(guide.steps, 1)]
    if guide.paste:
        lines += ["", "```text", guide.paste, "```"]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    PATH.write_text(page(), encoding="utf-8")
