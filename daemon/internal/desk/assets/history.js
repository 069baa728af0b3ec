// Every sweep, newest first.

import { api, el, fill } from "/frame/frame.js";
import { keepFresh, link, setTitle, sweepTable } from "./widgets.js";

export async function showHistory(root, { query, signal }) {
  setTitle("History");
  root.classList.add("narrow");
  const show = ({ sweeps, next }) => fill(root,
    el("h1", "History"),
    sweeps.length > 0 ? sweepTable(sweeps) : el("div.card.empty", el("h2", "No sweeps yet"), el("p", "Start one on ", el("a", { href: "#/" }, "the rig's page"), ".")),
    el("div.row",
      query.before && el("a.button", { href: "#/history" }, "← Newest"),
      next && el("a.button", { href: link("/history", { before: next }) }, "Older →")));
  await keepFresh({ load: () => api(`/sweeps?${new URLSearchParams({ before: query.before ?? "" })}`, { signal }), show, signal });
}
