// Asks the server what to show, for as long as the page is open. A lost connection changes nothing on screen.
import { showClocks } from "./clock.js";

const stage = document.getElementById("stage");
const status = document.getElementById("connection");
const address = new URL(location);
address.searchParams.set("part", "");
let shown = "";

async function refresh() {
  try {
    const response = await fetch(address, { cache: "no-store", redirect: "error", signal: AbortSignal.timeout(4000) });
    if (!response.ok) throw new Error(response.statusText);
    const html = await response.text();
    if (html !== shown) stage.innerHTML = shown = html;
    showClocks();
    status.textContent = "";
  } catch {
    status.textContent = "Reconnecting…";
  }
  setTimeout(refresh, 600);
}

document.getElementById("full-screen").addEventListener("click", () => document.documentElement.requestFullscreen());
refresh();
