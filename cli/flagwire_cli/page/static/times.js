// Times in the reader's zone, or in UTC.

const DAY = { month: "short", day: "numeric" };
const CLOCK = { hour: "2-digit", minute: "2-digit", hourCycle: "h23" };
export const STYLES = {
  month: { month: "short", year: "numeric" },
  day: DAY,
  minute: CLOCK,
  second: { ...CLOCK, second: "2-digit" },
  short: { ...DAY, ...CLOCK, second: "2-digit" },
  full: { year: "numeric", ...DAY, ...CLOCK, second: "2-digit", timeZoneName: "short" },
};

const isUtc = () => localStorage.getItem("utc") === "yes";

export const zone = () => (isUtc() ? "UTC" : Intl.DateTimeFormat().resolvedOptions().timeZone);

export const format = (moment, style) =>
  new Date(moment).toLocaleString(undefined, { ...style, timeZone: zone() });

// What to add to a moment so that its UTC fields read as the reader's clock does.
export const offset = (moment) => (isUtc() ? 0 : -new Date(moment).getTimezoneOffset() * 60_000);

export function showTimes(root) {
  for (const time of root.querySelectorAll("time")) {
    const moment = new Date(time.dateTime);
    const year = moment.getFullYear() === new Date().getFullYear() ? {} : { year: "numeric" };
    time.textContent = format(moment, { ...STYLES[time.dataset.style], ...year });
  }
  for (const picker of root.querySelectorAll("[data-moment]")) {
    const moment = Date.parse(picker.dataset.moment);
    picker.value = isNaN(moment) ? "" : new Date(moment + offset(moment)).toISOString().slice(0, 19);
  }
}

export function setUpTimes() {
  const button = document.querySelector("#utc");
  const show = () => {
    button.ariaPressed = isUtc();
    showTimes(document);
    dispatchEvent(new Event("redraw"));
  };
  button.hidden = false;
  button.addEventListener("click", () => {
    localStorage.setItem("utc", isUtc() ? "no" : "yes");
    show();
  });
  for (const picker of document.querySelectorAll("[data-moment]")) {
    picker.addEventListener("change", () => {
      const moment = new Date(picker.value + (isUtc() ? "Z" : ""));
      const chosen = picker.value && !isNaN(moment) ? moment.toISOString() : "";
      picker.dataset.moment = picker.nextElementSibling.value = chosen;
    });
  }
  show();
}
