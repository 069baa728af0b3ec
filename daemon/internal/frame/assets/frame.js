// What every page imports. Loading it fills the navigation bar and starts following the daemon.
//
//   api(path, options)    JSON from /api/v1 + path; asks for the token first if need be
//   request(url, options) the same for any URL of the daemon, giving the Response
//   onEvent(listener)     each event of every sweep
//   onConnect(listener)   the connection is made, or is back: read the state afresh
//   el, fill, badge, toast, attempt, table   see dom.js
//   duration, when, count                    see format.js

import { api } from "./api.js";
import { badge, el, fill } from "./dom.js";
import { onConnect, onEvent } from "./events.js";

export * from "./api.js";
export * from "./dom.js";
export * from "./format.js";
export { onConnect, onEvent };

const gatherMS = 250; // a burst of events costs one request

const navigation = document.querySelector("#bar nav");

function markCurrentPage() {
  let here = location.pathname;
  if (here === "/" && /^#\/(port|presets)/.test(location.hash)) here = "/#/port";
  else if (here === "/") here = ["", "#", "#/"].includes(location.hash) ? "/#/" : "/#/history";
  for (const link of navigation.children) link.ariaCurrent = link.getAttribute("href") === here ? "page" : null;
}

// A failure is left to the lost-connection banner, and the next connection tries again.
let refresh = null;
function showRigState() {
  refresh ??= setTimeout(async () => {
    refresh = null;
    const status = await api("/status").catch(() => null);
    if (status) fill(document.querySelector("#bar-state"), status.virtual && badge("virtual", "virtual rack"), badge(status.state));
  }, gatherMS);
}

async function listPages() {
  const pages = await fetch("/frame/pages.json").then((response) => response.json()).catch(() => []);
  navigation.append(...pages.map((page) => el("a", { href: page.url }, page.title)));
  markCurrentPage();
}

addEventListener("hashchange", markCurrentPage);
listPages();
onConnect(showRigState);
// A rack that records for a fleet starts and stops with no change in the sweep's state.
onEvent((event) => (event.kind !== "take" || event.take === 1) && showRigState());
