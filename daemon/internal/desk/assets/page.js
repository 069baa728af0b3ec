// The front page: picks a view by the URL's fragment. A view is given an element to fill, the
// fragment's parts and query, and a signal that aborts when the reader leaves it.

import { el, fill, onConnect } from "/frame/frame.js";
import { showChanges } from "./changes.js";
import { showDesk } from "./desk.js";
import { showHistory } from "./history.js";
import { showPort, showPreset } from "./port.js";
import { showResults } from "./results.js";
import { showRig } from "./rig.js";

const views = [
  [/^\/?$/, showRig],
  [/^\/history$/, showHistory],
  [/^\/port$/, showPort],
  [/^\/presets\/(\d+)$/, showPreset],
  [/^\/sweeps\/([^/]+)$/, showResults],
  [/^\/sweeps\/([^/]+)\/changes$/, showChanges],
  [/^\/sweeps\/([^/]+)\/desk(?:\/(\d+)\/([^/]+))?$/, showDesk],
];

let visit = null;

async function route() {
  visit?.abort();
  const { signal } = (visit = new AbortController());
  const root = el("div.stack", el("p.loading", "Loading…"));
  fill(document.querySelector("main"), root);
  scrollTo(0, 0);
  try {
    const [path, query] = location.hash.slice(1).split("?");
    const [pattern, show] = views.find(([pattern]) => pattern.test(path)) ?? [];
    if (!show) throw new Error("There is no such page.");
    const parts = pattern.exec(path).slice(1).map((part) => part && decodeURIComponent(part));
    await show(root, { parts, query: Object.fromEntries(new URLSearchParams(query)), signal });
  } catch (error) {
    if (signal.aborted) return;
    fill(root, el("div.card.empty.stack", el("h2", "This cannot be shown"), el("p", error.message), el("a", { href: "#/" }, "Back to the rig")));
    if (error.status === 0) onConnect(route, signal);
  }
}

addEventListener("hashchange", route);
route();
