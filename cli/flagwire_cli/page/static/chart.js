// The chart's ticks, which depend on the reader's zone and window, and choosing a range on it.
import { STYLES, format, offset, zone } from "./times.js";

const SECOND = 1000, MINUTE = 60 * SECOND, HOUR = 60 * MINUTE, DAY = 24 * HOUR;
const STEPS = [
  ...[1, 5, 15, 30].map((n) => n * SECOND),
  ...[1, 2, 5, 10, 15, 30].map((n) => n * MINUTE),
  ...[1, 2, 3, 6, 12].map((n) => n * HOUR),
  ...[1, 2, 7, 14, 30, 90, 365, 1826, 7305].map((n) => n * DAY),
];
const PIXELS_A_TICK = 72;
const SHORTEST_DRAG = 6;

function add(parent, name, attributes) {
  const element = document.createElementNS(parent.namespaceURI, name);
  for (const pair of Object.entries(attributes)) element.setAttribute(...pair);
  parent.prepend(element);
  return element;
}

function rangeOf(ticks) {
  const [start, end] = [ticks.dataset.start, ticks.dataset.end].map(Date.parse);
  return [start, Math.max(end, start + SECOND)];
}

function tickStyle(step, isMidnight) {
  if (step >= 90 * DAY) return STYLES.month;
  if (isMidnight) return STYLES.day;
  return step < MINUTE ? STYLES.second : STYLES.minute;
}

function drawTicks() {
  const chart = document.querySelector(".chart");
  if (!chart) return;
  const ticks = chart.querySelector(".ticks");
  const [start, end] = rangeOf(ticks);
  const { width } = ticks.getBoundingClientRect();
  const step = STEPS.find((each) => (each / (end - start)) * width >= PIXELS_A_TICK);
  for (const old of chart.querySelectorAll(".tick")) old.remove();
  const city = zone().split("/").pop().replaceAll("_", " ");
  chart.querySelector(".zone").textContent =
    end - start < DAY ? `${format(start, STYLES.day)}, ${city}` : `${city} time`;
  for (let clock = Math.ceil((start + offset(start)) / step) * step; step; clock += step) {
    const moment = clock - offset(clock - offset(clock));
    if (moment > end) break;
    const x = `${((moment - start) / (end - start)) * 100}%`;
    const label = add(ticks, "text", { class: "tick", x, y: 17 });
    label.textContent = format(moment, tickStyle(step, clock % DAY === 0));
    for (const track of chart.querySelectorAll(".track")) {
      add(track, "line", { class: "tick", x1: x, x2: x, y2: "100%" });
    }
  }
}

function showRange(since, until) {
  const address = new URL(location);
  address.searchParams.delete("before");
  address.searchParams.set("since", new Date(since).toISOString());
  address.searchParams.set("until", new Date(until).toISOString());
  location.assign(address);
}

function drag(down) {
  const chart = down.target.closest("[data-choose]");
  if (!chart || !down.target.closest(".track") || down.button) return;
  const ticks = chart.querySelector(".ticks");
  const { left, width } = ticks.getBoundingClientRect();
  const span = ({ clientX }) =>
    [down.clientX, clientX].map((x) => Math.min(width, Math.max(0, x - left))).sort((a, b) => a - b);
  const bands = [...chart.querySelectorAll(".track")].map((track) =>
    add(track, "rect", { class: "chosen", height: "100%" }),
  );
  const dragging = new AbortController();
  const listen = (name, handler) => addEventListener(name, handler, { signal: dragging.signal });
  const stop = () => {
    dragging.abort();
    for (const band of bands) band.remove();
  };
  listen("dragstart", (event) => event.preventDefault());
  listen("pointercancel", stop);
  listen("keydown", ({ key }) => key === "Escape" && stop());
  listen("pointermove", (event) => {
    const [from, to] = span(event);
    for (const band of bands) {
      band.setAttribute("x", from);
      band.setAttribute("width", to - from);
    }
  });
  listen("pointerup", (event) => {
    stop();
    const [from, to] = span(event);
    const [start, end] = rangeOf(ticks);
    if (to - from < SHORTEST_DRAG) return;
    // A drag that ends on the mark where it began is no click on it.
    addEventListener("click", (click) => click.preventDefault(), { once: true });
    showRange(...[from, to].map((x) => start + (x / width) * (end - start)));
  });
}

// Each lane is one stop for Tab, and the arrow keys move along it.
function leaveOneStopEach() {
  for (const track of document.querySelectorAll(".track")) {
    const marks = [...track.querySelectorAll(".mark")];
    for (const mark of marks) mark.tabIndex = mark === marks.at(-1) ? 0 : -1;
  }
}

function step(event) {
  const way = { ArrowLeft: "previousElementSibling", ArrowRight: "nextElementSibling" }[event.key];
  const next = way && !event.altKey && event.target.matches(".mark") && event.target[way];
  if (!next || !next.matches(".mark")) return;
  event.preventDefault();
  [event.target.tabIndex, next.tabIndex] = [-1, 0];
  next.focus();
}

export function setUpChart() {
  for (const draw of [drawTicks, leaveOneStopEach]) {
    addEventListener("redraw", draw);
    draw();
  }
  addEventListener("resize", drawTicks);
  addEventListener("pointerdown", drag);
  addEventListener("keydown", step);
}
