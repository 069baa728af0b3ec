// The rig: what it is doing, and what it found last.

import { api, attempt, count, el, fill, when } from "/frame/frame.js";
import { leadingCauses } from "./causes.js";
import { liveProgress } from "./progress.js";
import { rerunOpenButton } from "./rerun.js";
import { askForSweep } from "./start.js";
import { cancelButton, countsLine, deskLink, isLive, keepFresh, link, nameOf, openIn, setTitle, sweepBadges, sweepPath, sweepTable, tally, unitsOf } from "./widgets.js";

const recentSweeps = 6;

const heading = (sweep, ...actions) =>
  el("div.row", el("h2", el("a", { href: link(sweepPath(sweep.id)) }, nameOf(sweep))), sweepBadges(sweep), el("span.grow"), actions);

function latestCard(sweep, signal) {
  const failures = openIn(sweep), query = { show: "open" };
  return el("section.card.stack#latest",
    el("div.stack.tight", el("p.eyebrow", `Last sweep, ended ${when(sweep.ended ?? sweep.created)}`), heading(sweep), el("p.muted", sweep.build && `build ${sweep.build} · `, unitsOf(sweep))),
    sweep.state !== "finished" && el("p.notice.warn", `It stopped after ${sweep.done} of ${count(sweep.presets, "preset")}`, sweep.message ? `: ${sweep.message}` : "."),
    countsLine(sweep), tally(sweep), failures > 0 && leadingCauses(sweep, signal),
    el("div.row",
      failures > 0 && el("a.button.primary#review", { href: deskLink(sweep.id, null, query) }, `Listen to ${count(failures, "failure")}`),
      failures > 0 && el("a.button", { href: deskLink(sweep.id, null, { ...query, blind: 1 }) }, "Listen blind"),
      el("a.button", { href: link(sweepPath(sweep.id)) }, "See the results"), rerunOpenButton(sweep)));
}

export async function showRig(root, { signal }) {
  setTitle("Rig");
  const progressOf = liveProgress(signal);
  const top = el("div.row"), work = el("div.stack"), past = el("div.stack");
  const drawn = new Map();
  // A part is left alone unless its own data has changed, so that a click is not lost to progress elsewhere.
  const redraw = (part, data, children) => drawn.get(part) !== JSON.stringify(data) && drawn.set(part, JSON.stringify(data)) && fill(part, children());

  function show([status, { sweeps }]) {
    const elsewhere = sweeps.filter((sweep) => isLive(sweep) && !status.queue.some(({ id }) => id === sweep.id));
    const [current, ...waiting] = [...elsewhere, ...status.queue];
    const ended = sweeps.filter((sweep) => !isLive(sweep));
    if (current && status.progress?.sweep === current.id && status.message) Object.assign(current, { paused: true, message: status.message });
    const title = { idle: current ? "A sweep is running" : "The rig is idle", running: "The rig is running", paused: "The rig is paused" }[status.state];
    const facts = [...status.units.map((unit) => `${unit.name} (${unit.model})`), `${Math.floor(status.free_bytes / 1e8) / 10} GB free`].join(" · ");
    redraw(top, [title, facts], () => [
      el("div.grow", el("h1", title), el("p.muted", facts)),
      el("button#start", { class: ended.length === 0 ? "primary" : null, onclick: attempt(() => askForSweep(status.units)) }, "Start a sweep"),
    ]);
    const progress = current && progressOf(current, status.progress);
    redraw(work, [current?.id, current?.state, current?.paused, current?.verdict, waiting, status.message], () => [
      !current && status.message && el("p.notice.warn", el("strong", "The rig needs a person: "), status.message),
      current && el("section.card.stack#current", heading(current, cancelButton(current)), progress),
      waiting.map((sweep) => el("section.card.waiting", heading(sweep, el("span.muted", count(sweep.presets, "preset")), cancelButton(sweep)))),
    ]);
    work.hidden = !work.firstChild;
    redraw(past, [ended, !current], () => [
      ended.length > 0 && latestCard(ended[0], signal),
      ended.length > 1 && [el("div.row", el("h2.grow", "Before that"), el("a", { href: "#/history" }, "All history")), sweepTable(ended.slice(1, recentSweeps))],
      ended.length === 0 && !current && el("div.card.empty", el("h2", "No sweeps yet"), el("p", "Start one here, or send one with ", el("code", "quaalm submit CONFIG"), ".")),
    ]);
    if (!top.isConnected) fill(root, top, work, past);
  }
  root.classList.add("narrow");
  await keepFresh({ load: () => Promise.all([api("/status", { signal }), api("/sweeps", { signal })]), show, signal });
}
