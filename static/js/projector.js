// Asks the server what to show, for as long as the page is open. A lost connection changes nothing on screen.
import { showClocks } from "./clock.js";

const stage = document.getElementById("stage");
const status = document.getElementById("connection");
const address = new URL(location);
address.searchParams.set("part", "");
let shown = "";
let shownAsOf = 0;

// Long names and many rows make the type smaller, until all of it is on the screen. A phone scrolls instead.
function fit() {
  showClocks();
  const overflows = () =>
    document.documentElement.scrollHeight > innerHeight ||
    [document.documentElement, ...stage.querySelectorAll(".scroll")].some((box) => box.scrollWidth > box.clientWidth);
  let scale = 1;
  do document.body.style.setProperty("--fit", scale);
  while (innerWidth > innerHeight && overflows() && (scale -= 0.05) > 0.3);
}

async function refresh() {
  try {
    const response = await fetch(address, { cache: "no-store", redirect: "error", signal: AbortSignal.timeout(4000) });
    if (!response.ok) throw new Error(response.statusText);
    const html = await response.text();
    // Another web process may answer with what it made a moment earlier. Further back, the clock was set.
    const asOf = Number(response.headers.get("X-As-Of"));
    const isStale = asOf < shownAsOf && asOf > shownAsOf - 5;
    if (!isStale) shownAsOf = asOf;
    if (html !== shown && !isStale) {
      stage.innerHTML = shown = html;
      fit();
    }
    status.textContent = "";
  } catch {
    status.textContent = "Reconnecting…";
  }
  setTimeout(refresh, 600);
}

document.getElementById("full-screen").addEventListener("click", () => document.documentElement.requestFullscreen());
addEventListener("resize", fit);
fit();
refresh();
