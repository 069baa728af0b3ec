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
export const acceptedIn = (sweep) => sweep.accepted_counts.different + sweep.accepted_counts.inconclusive;
export const openIn = (sweep) => failuresIn(sweep) - acceptedIn(sweep);
export const isFromQueue = (sweep) => sweep.origin === "daemon" || sweep.origin === "fleet";
export const referenceOf = (sweep) => sweep.reference || `baseline ${sweep.baseline.split("@")[0]}`;
export const unitsOf = (sweep) => `${sweep.test.join(", ")} against ${referenceOf(sweep)}`;
export const presetTitle = (result) => [el("span.preset", result.preset), " ", result.preset_name];
export const verdictBadges = (result) => [badge(result.verdict), result.accepted && [" ", badge("accepted")]];
export const timesTolerance = (tolerances) => tolerances > 0 && `${tolerances.toFixed(tolerances < 10 ? 1 : 0)}×`;

/** Where something is from: the build if it has one, and otherwise the sweep. */
export const sourceName = (source) => source.build || source.sweep_name || source.sweep;

/** "1, 11-13, 99", cut short after some items. */
export function presetList(presets, most = 5) {
  const runs = [];
  for (const preset of presets) {
    if (runs.at(-1)?.[1] === preset - 1) runs.at(-1)[1] = preset;
    else runs.push([preset, preset]);
  }
  return runs.slice(0, most).map(([from, to]) => (from === to ? from : `${from}-${to}`)).join(", ") + (runs.length > most ? ",\u00a0…" : "");
}

/** A sweep that has not finished shows its state, and a verdict only once something is different. */
export function sweepBadges(sweep) {
  const finished = sweep.state === "finished";
  return [
    !finished && badge(sweep.paused ? "paused" : sweep.state),
    (finished || sweep.verdict === "different") && badge(sweep.verdict),
    finished && failuresIn(sweep) > 0 && openIn(sweep) === 0 && badge("accepted", "all accepted"),
    sweep.virtual && badge("virtual"),
  ];
}

/** A bar whose parts grow by their counts, which are given by the name of their kind. */
export function bar(counts) {
  const parts = Object.entries(counts).filter(([, size]) => size > 0);
  const label = parts.map(([kind, size]) => `${size} ${kind}`).join(", ");
  return el("div.tally", { role: "img", "aria-label": label, title: label }, parts.map(([kind, size]) => el("span", { class: kind, style: { flex: size } })));
}

export function tally(sweep) {
  const { counts, accepted_counts: accepted } = sweep;
  return bar({
    different: counts.different - accepted.different, inconclusive: counts.inconclusive - accepted.inconclusive, accepted: acceptedIn(sweep),
    equivalent: counts.equivalent, untested: Math.max(sweep.presets, 1) * sweep.test.length - failuresIn(sweep) - counts.equivalent,
  });
}

export const countsLine = (sweep) =>
  el("div.row.counts", ["different", "inconclusive", "equivalent"].map((kind) => el("span", el("strong", sweep.counts[kind].toLocaleString("en")), ` ${kind}`)),
    acceptedIn(sweep) > 0 && el("span", el("strong", acceptedIn(sweep).toLocaleString("en")), " of the failures accepted"));

/** A table row that follows its first link wherever it is clicked. */
export function linkedRow(...cells) {
  const follow = (event) => event.target.closest("a, button") || getSelection().toString() || event.currentTarget.querySelector("a").click();
  return el("tr.linked", { onclick: follow }, cells);
}

export function sweepTable(sweeps) {
  const hasBuilds = sweeps.some((sweep) => sweep.build);
  const row = (sweep) => linkedRow(
    el("td", el("a", { href: link(sweepPath(sweep.id)) }, nameOf(sweep)), el("p.muted.small", unitsOf(sweep), sweep.rejudges && ", judged again")),
    hasBuilds && el("td.build", sweep.build),
    el("td.nowrap", when(sweep.started ?? sweep.created)),
    el("td", el("div.row", sweepBadges(sweep))),
    el("td.number", sweep.done < sweep.presets && `${sweep.done} of `, sweep.presets),
    el("td.number", openIn(sweep)),
    el("td.wide-only", tally(sweep)),
  );
  return table(["Sweep", hasBuilds && "Build", "When", "Outcome", el("th.number", "Presets"), el("th.number", "Open failures"), el("th.wide-only")], sweeps.map(row));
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

export function agreementText({ judged, agreed }) {
  return judged > 0 && `Listeners agree with the machine in ${agreed} of ${count(judged, "judgment")} (${Math.round((100 * agreed) / judged)}%).`;
}

/**
 * Keeps a view fresh. It loads now, on reconnecting, on the events that matter, and every few
 * seconds while poll says so, since a sweep that another process runs sends no events. Only what
 * has changed is shown, and a failure after the first load is left to the lost-connection banner.
 * It returns what loads again at a call.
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
  return refresh;
}
