// Following: events are shown as they are stored, so that one with an old time shows too.
import { showTimes } from "./times.js";

const POLL_MILLISECONDS = 2000;
const MAX_ROWS = 500;
const NOT_YET = 202;

const parse = (html) => new DOMParser().parseFromString(html, "text/html");

async function get(path, more = {}) {
  const address = new URL(path + location.search, location);
  for (const pair of Object.entries(more)) address.searchParams.set(...pair);
  const response = await fetch(address).catch(() => {
    throw new Error("flagwire is not running");
  });
  if (response.ok) return response;
  throw new Error(parse(await response.text()).querySelector("h1")?.textContent);
}

async function refreshChart() {
  const chart = document.querySelector("#chart");
  if (chart.contains(document.activeElement) || chart.querySelector(".chosen")) return;
  const fresh = parse(await (await get("/")).text()).querySelector("#chart");
  chart.replaceWith(fresh);
  showTimes(fresh);
  dispatchEvent(new Event("redraw"));
}

export function setUpFollowing() {
  const button = document.querySelector("#follow");
  if (!button) return;
  const section = document.querySelector("#arrivals");
  const [list, status] = ["ol", "[role=status]"].map((each) => section.querySelector(each));
  const seen = new Set([...document.querySelectorAll("[data-id]")].map((row) => row.dataset.id));
  let from = button.dataset.from;
  let hasMissed = false;

  async function poll() {
    const answer = await (await get("/arrivals", { from })).json();
    let isNews = false;
    for (const id of answer.ids.filter((each) => !seen.has(each))) {
      const response = await get(`/arrivals/${id}`);
      const row = parse(await response.text()).querySelector("li");
      if (response.status === NOT_YET) continue;
      seen.add(id);
      if (!row) continue;
      showTimes(row);
      list.prepend(row);
      list.children[MAX_ROWS]?.remove();
      isNews = true;
    }
    from = answer.from;
    hasMissed ||= answer.overflow;
    if (isNews) {
      document.querySelector(".empty")?.remove();
      await refreshChart();
    }
  }

  const say = (text) => status.textContent === text || (status.textContent = text);
  const isOn = () => button.ariaPressed === "true";

  async function keepPolling() {
    if (isOn()) {
      try {
        await poll();
        say(hasMissed ? "too many to follow: reload to see them all" : "following");
      } catch (error) {
        say(`${error.message}: trying again`);
      }
    }
    if (!isOn()) say("paused");
    setTimeout(keepPolling, POLL_MILLISECONDS);
  }

  function turn(on) {
    button.ariaPressed = on;
    section.hidden = !on && !list.children.length;
    say(on ? "following" : "paused");
    const address = new URL(location);
    if (on) address.searchParams.set("follow", "1");
    else address.searchParams.delete("follow");
    history.replaceState(null, "", address);
  }

  button.hidden = false;
  button.addEventListener("click", () => turn(!isOn()));
  turn(new URLSearchParams(location.search).has("follow"));
  keepPolling();
}
