// What every page does: themes, local times, questions before a step, and refusals in place.
import { showClocks } from "./clock.js";
import { ask } from "./dialog.js";
import "./readings.js";
import { keep } from "./typed.js";
import "./upload.js";

const LONGEST_LEAVING = 30_000;
let leaving = null;

const localTime = new Intl.DateTimeFormat("en-GB", {
  day: "numeric", month: "short", year: "numeric", hour: "2-digit", minute: "2-digit", timeZoneName: "short",
});
const localDay = new Intl.DateTimeFormat("en-GB", { day: "numeric", month: "short", year: "numeric" });

function dress() {
  for (const time of document.querySelectorAll("time[datetime]")) time.textContent = ("day" in time.dataset ? localDay : localTime).format(new Date(time.dateTime));
  // What scrolls must be reachable by keyboard.
  for (const box of document.querySelectorAll(".scroll")) {
    if (box.scrollWidth > box.clientWidth || box.scrollHeight > box.clientHeight || box.matches(".plate")) box.tabIndex = 0;
    if (box.scrollWidth > box.clientWidth + 8 && box.querySelector("table") && !box.previousElementSibling?.matches(".more-columns")) {
      box.before(Object.assign(document.createElement("p"), { className: "more-columns", textContent: "Scroll sideways for more →" }));
    }
  }
  showClocks();
}

function switchTheme() {
  const root = document.documentElement;
  const dark = root.dataset.theme ? root.dataset.theme === "dark" : matchMedia("(prefers-color-scheme: dark)").matches;
  localStorage.theme = root.dataset.theme = dark ? "light" : "dark";
  dispatchEvent(new Event("resize"));
}

function askFirst(event, button) {
  event.preventDefault();
  if (!button.formNoValidate && !button.form.reportValidity()) return;
  ask(button.dataset.confirm, button.textContent, "Not now", () => button.form.requestSubmit(button));
}

document.addEventListener("click", (event) => {
  const button = event.target.closest("button");
  if (button?.dataset.confirm) askFirst(event, button);
  if (button?.id === "theme") switchTheme();
  if (event.target.matches("input[readonly]")) event.target.select();
});

// htmx knows only of a button that was just clicked, and not of one that a question stood between.
document.addEventListener("htmx:configRequest", ({ detail }) => {
  const button = detail.triggeringEvent?.submitter;
  if (button?.name) detail.formData.set(button.name, button.value);
});

// “Saved” was said of an earlier step, and beside a refusal it would pass for this one's answer.
function takeBackSuccess() {
  for (const notice of document.querySelectorAll("main > .notice.success")) notice.remove();
}

document.addEventListener("htmx:beforeSwap", ({ detail }) => {
  if (detail.requestConfig.verb !== "post" || detail.xhr.status < 400) return;
  takeBackSuccess();
  detail.shouldSwap = true;
  if (detail.serverResponse.includes("<html")) {
    detail.serverResponse = `<p class="notice error" role="alert">The server answered ${detail.xhr.status}. Reload the page and try again.</p>`;
  }
});

document.addEventListener("htmx:sendError", ({ detail }) => {
  if (detail.requestConfig.verb !== "post") return;
  takeBackSuccess();
  detail.target.innerHTML = '<p class="notice error" role="alert">The connection broke. Try again: nothing is counted twice.</p>';
});

// A page that was drawn for one step of the final follows when that step is over.
function followStep() {
  const steps = new Set([...document.querySelectorAll("[data-step]")].map((each) => each.dataset.step));
  const isBusy = document.querySelector("dialog[open]") || [...document.querySelectorAll("[type=file]")].some((input) => input.files.length);
  if (steps.size < 2 || isBusy || leaving) return;
  keep(true);
  location.replace(location.href);
}

// A reload would cancel a link or a form that is on its way. No event tells that leaving was given up.
addEventListener("beforeunload", () => {
  clearTimeout(leaving);
  leaving = setTimeout(() => {
    leaving = null;
    followStep();
  }, LONGEST_LEAVING);
});

document.addEventListener("htmx:afterSettle", () => {
  dress();
  followStep();
});

dress();
