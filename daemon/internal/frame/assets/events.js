// Follows the daemon's events, and shows the banner while it cannot.
//
// The stream is read through fetch, since EventSource hides the heartbeat, and a pulled cable
// gives no other sign. A hidden tab lets go of it, since a browser allows six connections to a host.

import { request } from "./api.js";

const silenceLimitMS = 25_000; // the daemon writes at least every 10 s
const retryMS = 1500;

const news = new EventTarget();
let connection = null;

/** Calls listener with each event of every sweep, until the optional AbortSignal ends it. */
export function onEvent(listener, signal) {
  news.addEventListener("event", (event) => listener(event.detail), { signal });
}

/** Calls listener whenever the connection is made. Events from before then are lost. */
export function onConnect(listener, signal) {
  news.addEventListener("connect", () => listener(), { signal });
}

async function read(controller) {
  const response = await request("/api/v1/events", { signal: controller.signal });
  document.querySelector("#lost").hidden = true;
  news.dispatchEvent(new Event("connect"));
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  for (let unfinished = ""; ; ) {
    const silence = setTimeout(() => controller.abort(), silenceLimitMS);
    const { value, done } = await reader.read().finally(() => clearTimeout(silence));
    if (done) return;
    const lines = (unfinished + value).split("\n");
    unfinished = lines.pop();
    for (const line of lines) {
      if (line.startsWith("data: ")) news.dispatchEvent(new CustomEvent("event", { detail: JSON.parse(line.slice(6)) }));
    }
  }
}

async function follow() {
  connection?.abort();
  const own = (connection = document.hidden ? null : new AbortController());
  if (!own) return;
  await read(own).catch(() => {}); // however it ended, the banner says so
  if (connection !== own) return;
  document.querySelector("#lost").hidden = false;
  setTimeout(() => connection === own && follow(), retryMS);
}

document.addEventListener("visibilitychange", follow);
follow();
