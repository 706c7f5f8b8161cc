// The timeline explorer. Runs are flat, sorted lists: start, end, start, end, ...
import { Signal, SIGNAL_HEIGHT } from "./signal.js";

const form = document.getElementById("explorer-choices");
const canvas = document.getElementById("explorer");
const readout = document.getElementById("explorer-place");
const playButton = document.querySelector("[data-do=play]");
const pen = canvas.getContext("2d");
const player = new Audio();
const [LANE, BAR, AXIS, SHORTEST, LONGEST_SOUND] = [54, 26, 26, 0.5, 60];
const TICKS = [0.1, 0.2, 0.5, 1, 2, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200, 21600, 86400];

let data, errors, colours, frame, request, signal;
let [from, to, current, soundFrom] = [0, 1, -1, 0];

function clock(seconds) {
  const tenths = Math.round(seconds * 10);
  const [hours, minutes, rest] = [Math.floor(tenths / 36000), Math.floor(tenths / 600) % 60, (tenths % 600) / 10];
  return `${hours ? `${hours}:${String(minutes).padStart(2, "0")}` : minutes}:${rest < 10 ? "0" : ""}${rest}`;
}

function firstEndingAfter(runs, time) {
  let [low, high] = [0, runs.length / 2];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (runs[2 * middle + 1] > time) high = middle;
    else low = middle + 1;
  }
  return 2 * low;
}

// At most one rectangle a pixel, however many runs the night has.
function paint(runs, colour, y, height) {
  const scale = canvas.clientWidth / (to - from);
  pen.fillStyle = colour;
  for (let at = firstEndingAfter(runs, from); runs[at] < to; ) {
    const left = Math.max(runs[at] - from, 0) * scale;
    const right = Math.max((Math.min(runs[at + 1], to) - from) * scale, left + 1);
    pen.fillRect(left, y, right - left, height);
    at = Math.max(at + 2, firstEndingAfter(runs, from + right / scale));
  }
}

function draw() {
  frame = 0;
  const lanesEnd = AXIS + LANE * (data.teams.length + 1);
  const [width, height] = [canvas.clientWidth, lanesEnd + (signal ? SIGNAL_HEIGHT : 0)];
  const x = (time) => ((time - from) / (to - from)) * width;
  canvas.style.height = `${height}px`;
  [canvas.width, canvas.height] = [width * devicePixelRatio, height * devicePixelRatio];
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = `12px ${getComputedStyle(canvas).fontFamily}`;
  const tick = TICKS.find((each) => (each / (to - from)) * width > 75) ?? TICKS.at(-1);
  for (let time = Math.ceil(from / tick) * tick; time < to; time += tick) {
    paint([time, time + 1e-6], colours.rule, 0, height);
    pen.fillStyle = colours.faint;
    if (x(time) + 4 + pen.measureText(clock(time)).width <= width) pen.fillText(clock(time), x(time) + 4, 14);
  }
  if (errors[current]) paint([errors[current].start, errors[current].end], colours["brand-wash"], AXIS, height);
  [{ name: "Truth" }, ...data.teams].forEach((track, index) => {
    const top = AXIS + index * LANE + 22;
    paint([0, data.duration], colours.sunk, top, BAR);
    paint(data.excluded, colours.rule, top, BAR);
    if (index) {
      // Told apart by shape as well as by colour.
      paint(track.hit, colours.hit, top, BAR);
      paint(track.miss, colours.miss, top, BAR / 2);
      paint(track.alarm, colours.alarm, top + BAR / 2, BAR / 2);
    } else paint(data.truth, colours.ink, top, BAR);
    pen.fillStyle = colours.ink;
    // Isolated, so that a name runs in its own direction, as beside its checkbox.
    pen.fillText(`\u2068${track.name}\u2069`, 4, top - 6);
  });
  signal?.draw(pen, lanesEnd, width, from, to, colours);
  if (signal && errors[current]) for (const time of [errors[current].start, errors[current].end]) paint([time, time + 1e-6], colours.miss, lanesEnd, height);
  if (!player.paused) {
    paint([soundFrom + player.currentTime, soundFrom + player.currentTime + 1e-6], colours.ink, 0, height);
    redraw();
  }
}

function redraw() {
  if (data) frame ||= requestAnimationFrame(draw);
}

function show(start, length, said = "") {
  const span = Math.min(Math.max(length, SHORTEST), data.duration);
  from = Math.min(Math.max(start, 0), data.duration - span);
  to = from + span;
  readout.textContent = said || `${clock(from)} to ${clock(to)}. ${errors.length.toLocaleString("en")} error${errors.length === 1 ? "" : "s"} in this recording.`;
  signal?.want(from, to);
  redraw();
}

function zoom(factor, share = 0.5) {
  const span = Math.max((to - from) * factor, SHORTEST);
  show(from + (to - from - span) * share, span);
}

async function jump(direction) {
  const inView = errors[current] && errors[current].end > from && errors[current].start < to;
  let next = inView ? current + direction : direction > 0 ? errors.findIndex((each) => each.start >= from) : errors.findLastIndex((each) => each.start < from);
  if (!errors[next]) {
    if (!(await fetchRuns(direction > 0 ? "next" : "previous"))) return;
    next = direction > 0 ? 0 : errors.length - 1;
  }
  const error = errors[next];
  const where = [form.elements.recording, form.elements.class].filter((menu) => menu.length > 1).map((menu) => `\u2068${menu.selectedOptions[0].text}\u2069`);
  current = next;
  const span = Math.max(4 * (error.end - error.start), Math.min(30, data.duration / 4));
  show((error.start + error.end - span) / 2, span, `${where.length ? `${where.join(", ")}: ` : ""}${error.what} by \u2068${error.team}\u2069, ${clock(error.start)} to ${clock(error.end)} (${next + 1} of ${errors.length}).`);
}

function play() {
  if (!player.paused) return player.pause();
  soundFrom = from;
  const [start, end] = [from, Math.min(to, from + LONGEST_SOUND)].map((time) => Math.round(1000 * time));
  player.src = `sound/?recording=${form.elements.recording.value}&from=${start}&to=${end}`;
  player.play().then(redraw, () => (readout.textContent = "This stretch could not be played."));
}

function errorsOf(team) {
  return [["Miss", team.miss], ["False alarm", team.alarm]].flatMap(([what, runs]) =>
    Array.from({ length: runs.length / 2 }, (_, at) => ({ what, team: team.name, start: runs[2 * at], end: runs[2 * at + 1] })),
  );
}

// With a step, of the next or previous recording that has errors. False if there is none, or no answer.
async function fetchRuns(step = "") {
  request?.abort();
  request = new AbortController();
  try {
    const response = await fetch(`runs/?${new URLSearchParams(new FormData(form))}&step=${step}`, { signal: request.signal });
    if (!response.ok) throw new Error(response.statusText);
    if (response.status === 204) {
      readout.textContent = `There is no ${step === "next" ? "later" : "earlier"} error in any recording.`;
      return false;
    }
    data = await response.json();
  } catch (error) {
    if (error.name !== "AbortError") readout.textContent = "This could not be loaded. Reload the page.";
    return false;
  }
  [form.elements.recording.value, form.elements.class.value] = [data.recording, data.class];
  errors = data.teams.flatMap(errorsOf).sort((one, other) => one.start - other.start);
  current = -1;
  playButton.hidden = !data.sound;
  const channel = offerChannels();
  if (signal?.recording !== data.recording || signal.channel !== channel) {
    player.pause();
    signal = data.sound || data.channels.length ? new Signal(data.recording, channel, data.duration, redraw) : undefined;
  }
  return true;
}

// Another recording keeps the channel that was chosen, if it has one of that name.
function offerChannels() {
  const menu = form.elements.channel;
  const kept = signal?.recording === data.recording ? menu.selectedIndex : data.channels.indexOf(menu.selectedOptions[0]?.text);
  menu.replaceChildren(...data.channels.map((name, at) => new Option(name, at)));
  menu.closest("label").hidden = !data.channels.length;
  return (menu.selectedIndex = kept < 0 ? data.channel : kept);
}

async function load(event) {
  if (!(await fetchRuns())) return;
  if (event && event.target.name !== "recording") show(from, to - from);
  else show(0, data.duration);
}

function readColours() {
  colours = {};
  for (const name of ["ink", "faint", "rule", "sunk", "brand", "brand-wash", "hit", "miss", "alarm"]) {
    canvas.style.color = `var(--${name})`;
    colours[name] = getComputedStyle(canvas).color;
  }
  redraw();
}

const pan = (share) => show(from + (to - from) * share, to - from);
const actions = { in: () => zoom(0.5), out: () => zoom(2), all: () => show(0, data.duration), next: () => jump(1), previous: () => jump(-1), play };
const keys = { ArrowLeft: () => pan(-0.2), ArrowRight: () => pan(0.2), "+": actions.in, "=": actions.in, "-": actions.out, n: actions.next, p: actions.previous };

for (const button of document.querySelectorAll("[data-do]")) button.addEventListener("click", () => data && actions[button.dataset.do]());
for (const name of ["play", "pause"]) player.addEventListener(name, () => (playButton.textContent = player.paused ? "Play this stretch" : "Stop"));
canvas.addEventListener("keydown", (event) => keys[event.key]?.());
canvas.addEventListener("pointerdown", (event) => canvas.setPointerCapture(event.pointerId));
canvas.addEventListener("pointermove", (event) => event.buttons && pan(-event.movementX / canvas.clientWidth));
canvas.addEventListener("wheel", (event) => {
  event.preventDefault();
  zoom(Math.exp(event.deltaY / 400), event.offsetX / canvas.clientWidth);
}, { passive: false });
form.addEventListener("change", load);
addEventListener("resize", readColours);
readColours();
load();
