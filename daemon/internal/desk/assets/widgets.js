// Pieces that several views show.

import { api, attempt, badge, count, el, onConnect, onEvent, table, when } from "/frame/frame.js";

export const sweepPath = (id) => `/sweeps/${encodeURIComponent(id)}`;

/** The fragment of a view, without the query's empty values. */
export function link(path, query = {}) {
  const text = new URLSearchParams(Object.entries(query).filter(([, value]) => value)).toString();
  return `#${path}${text && `?${text}`}`;
}

export const deskLink = (id, result, query) => link(`${sweepPath(id)}/desk${result ? `/${result.preset}/${encodeURIComponent(result.unit)}` : ""}`, query);

export const setTitle = (text) => (document.title = `${text} · quaalm`);
export const nameOf = (sweep) => sweep.name || sweep.id;
export const isLive = (sweep) => sweep.state === "queued" || sweep.state === "running";
export const failuresIn = (sweep) => sweep.counts.different + sweep.counts.inconclusive;
export const isFromQueue = (sweep) => sweep.origin !== "command" && sweep.origin !== "line";
export const referenceOf = (sweep) => sweep.reference || `baseline ${sweep.baseline.split("@")[0]}`;
export const unitsOf = (sweep) => `${sweep.test.join(", ")} against ${referenceOf(sweep)}`;
export const presetTitle = (result) => [el("span.preset", result.preset), " ", result.preset_name];

/** A sweep that has not finished shows its state, and a verdict only once something is different. */
export function sweepBadges(sweep) {
  const finished = sweep.state === "finished";
  return [
    !finished && badge(sweep.paused ? "paused" : sweep.state),
    (finished || sweep.verdict === "different") && badge(sweep.verdict),
    sweep.virtual && badge("virtual"),
  ];
}

export function tally(sweep) {
  const { different, inconclusive, equivalent } = sweep.counts;
  const untested = Math.max(sweep.presets, 1) * sweep.test.length - different - inconclusive - equivalent;
  const parts = Object.entries({ different, inconclusive, equivalent, untested }).filter(([, size]) => size > 0);
  const label = parts.map(([kind, size]) => `${size} ${kind}`).join(", ");
  return el("div.tally", { role: "img", "aria-label": label, title: label }, parts.map(([kind, size]) => el("span", { class: kind, style: { flex: size } })));
}

export const countsLine = (sweep) =>
  el("div.row.counts", ["different", "inconclusive", "equivalent"].map((kind) => el("span", el("strong", sweep.counts[kind].toLocaleString("en")), ` ${kind}`)));

/** A table row that follows its first link wherever it is clicked. */
export function linkedRow(...cells) {
  const follow = (event) => event.target.closest("a, button") || getSelection().toString() || event.currentTarget.querySelector("a").click();
  return el("tr.linked", { onclick: follow }, cells);
}

export function sweepTable(sweeps) {
  const row = (sweep) => linkedRow(
    el("td", el("a", { href: link(sweepPath(sweep.id)) }, nameOf(sweep)), el("p.muted.small", unitsOf(sweep))),
    el("td.nowrap", when(sweep.started ?? sweep.created)),
    el("td", el("div.row", sweepBadges(sweep))),
    el("td.number", sweep.done < sweep.presets && `${sweep.done} of `, sweep.presets),
    el("td.number", failuresIn(sweep)),
    el("td.wide-only", tally(sweep)),
  );
  return table(["Sweep", "When", "Outcome", el("th.number", "Presets"), el("th.number", "Failures"), el("th.wide-only")], sweeps.map(row));
}

export function cancelButton(sweep) {
  const cancel = attempt(() => api(`${sweepPath(sweep.id)}/cancel`, { method: "POST" }));
  const ask = () => {
    const dialog = el("dialog", { onclose: () => dialog.remove() }, el("div.stack",
      el("h2", `Cancel “${nameOf(sweep)}”?`),
      el("p.muted", "Its results so far are kept. It cannot be resumed."),
      el("div.row.end", el("button", { onclick: () => dialog.close() }, "Let it run"),
        el("button.danger#confirm-cancel", { onclick: () => (dialog.close(), cancel()) }, "Cancel the sweep"))));
    document.body.append(dialog);
    dialog.showModal();
  };
  return isFromQueue(sweep) && el("button.danger.cancel", { onclick: ask }, "Cancel");
}

export function rerunButton(sweep) {
  const rerun = attempt(async ({ currentTarget: button }) => {
    button.disabled = true;
    const queued = await api(`${sweepPath(sweep.id)}/rerun`, { method: "POST" }).finally(() => (button.disabled = false));
    location.hash = link(sweepPath(queued.id));
  });
  return failuresIn(sweep) > 0 && !isLive(sweep) && sweep.origin !== "line" && el("button.rerun", { onclick: rerun }, `Rerun ${count(failuresIn(sweep), "failure")}`);
}

export function agreementText({ judged, agreed }) {
  return judged > 0 && `Listeners agree with the machine in ${agreed} of ${count(judged, "judgment")} (${Math.round((100 * agreed) / judged)}%).`;
}

/**
 * Keeps a view fresh. It loads now, on reconnecting, on the events that matter, and every few
 * seconds while poll says so, since a sweep that another process runs sends no events. Only what
 * has changed is shown, and a failure after the first load is left to the lost-connection banner.
 */
export async function keepFresh({ load, show, signal, matters = (event) => event.kind !== "take", poll = () => true }) {
  const pollMS = 5000, leastRestMS = 300;
  let shown = "", busy = true, stale = false;
  const update = async () => {
    const began = performance.now();
    const loaded = await load();
    const text = JSON.stringify(loaded);
    if (text !== shown && !signal.aborted) show(loaded);
    shown = text;
    return performance.now() - began;
  };
  const rest = (spentMS) => setTimeout(() => ((busy = false), stale && refresh()), Math.max(leastRestMS, 4 * spentMS));
  async function refresh() {
    stale = busy;
    if (busy || signal.aborted) return;
    busy = true;
    rest(await update().catch((error) => (error.status === undefined && !signal.aborted && reportError(error), 0)));
  }
  onConnect(refresh, signal);
  onEvent((event) => matters(event) && refresh(), signal);
  rest(await update());
  const timer = setInterval(() => (signal.aborted ? clearInterval(timer) : !document.hidden && poll() && refresh()), pollMS);
}
