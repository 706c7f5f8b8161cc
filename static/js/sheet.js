// The judge's sheet on a bad connection. The bar changes at the tap, and what the server lacks is kept
// on this device and sent again. Only a press on the button casts.
import { whenSaved } from "./typed.js";

const form = document.getElementById("sheet");
const state = document.getElementById("state");
const KEPT = `sheet:${location.pathname}:${form.dataset.judge}`;
const [PATIENCE, TYPING_PAUSE, RETRY_AFTER] = [6000, 600, 2000];
const fields = () => [...form.querySelectorAll("[type=radio], textarea")];
const castAt = () => state.querySelector("[data-cast-at]").dataset.castAt;
let changes = 0;
let timer;
let turn = Promise.resolve();
let hasCastFailed = false;

function showUnsent(why) {
  const bar = state.querySelector("[data-cast-at]");
  const badge = Object.assign(document.createElement("span"), { className: "badge warn", textContent: castAt() ? "Changes not cast" : "Not cast yet" });
  badge.dataset.uncast = "";
  bar.replaceChildren(badge, castAt() ? " Your earlier ballot counts. " : " ", why);
}

function whyUnsent(status) {
  if ([401, 403].includes(status)) return "You are signed out. Reload the page; your changes are kept.";
  return hasCastFailed ? "No connection. Press Cast again." : "No connection. Your changes are kept on this device.";
}

async function send(action) {
  const [sent, markSaved, body] = [changes, whenSaved(form), new FormData(form)];
  body.set("action", action);
  let status = 0;
  try {
    const response = await fetch(location.pathname, { method: "POST", body, headers: { "HX-Request": "true" }, signal: AbortSignal.timeout(PATIENCE) });
    const answer = await response.text();
    status = response.status;
    // A Wi-Fi login page also answers 200.
    if (!answer.includes("data-cast-at")) throw new Error("This is no answer of the sheet's.");
    markSaved();
    state.innerHTML = answer;
    hasCastFailed = false;
  } catch {
    hasCastFailed ||= action === "cast";
    showUnsent(whyUnsent(status));
    return saveAfter(RETRY_AFTER);
  }
  if (sent === changes) localStorage.removeItem(KEPT);
  else changed();
}

// One at a time, so that an older state never follows a newer one.
const inTurn = (action) => (turn = turn.then(() => send(action)));

function saveAfter(wait) {
  clearTimeout(timer);
  timer = setTimeout(() => inTurn("draft"), wait);
}

function changed(event) {
  changes += 1;
  const values = fields().filter((field) => field.type !== "radio" || field.checked).map((field) => [field.name, field.value]);
  showUnsent("Saving…");
  saveAfter(event?.target.type === "textarea" ? TYPING_PAUSE : 0);
  localStorage[KEPT] = JSON.stringify({ castAt: castAt(), values });
}

function bringBack() {
  const kept = JSON.parse(localStorage[KEPT] ?? "null");
  // A ballot that was cast since, from any device, is the newer.
  if (!kept || kept.castAt !== castAt()) return;
  const values = new Map(kept.values);
  for (const field of fields().filter(({ name }) => values.has(name))) {
    if (field.type === "radio") field.checked = field.value === values.get(field.name);
    else field.value = values.get(field.name);
  }
  changed();
}

form.addEventListener("input", changed);
form.addEventListener("submit", (event) => {
  event.preventDefault();
  clearTimeout(timer);
  showUnsent("Casting…");
  inTurn("cast");
});
bringBack();
