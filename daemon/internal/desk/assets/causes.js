// A sweep's failures, grouped by what they share.

import { api, attempt, badge, count, el, fill, table } from "/frame/frame.js";
import { askToAccept } from "./accept.js";
import { deskLink, link, linkedRow, presetList, presetTitle, sweepPath, timesTolerance } from "./widgets.js";

const causesAtOnce = 14, causesOnTheRigsPage = 4;

const isAccepted = (cause) => cause.accepted === cause.presets.length;
const headline = (cause) => (cause.presets.length > 1 ? el("strong", cause.headline) : cause.headline);

let showsAll = false;

/** A cause with one preset leads to the desk. For one with more, onChoose filters the results. */
export function causeTable(sweep, causes, { chosen, onChoose, onAccepted }) {
  const row = (cause) => {
    const result = sweep.results.find(({ preset, unit }) => preset === cause.example && unit === cause.unit) ?? { preset: cause.example, unit: cause.unit };
    const presets = cause.presets.length === 1
      ? el("a", { href: deskLink(sweep.id, result) }, presetTitle(result))
      : el("a.preset", { href: link(sweepPath(sweep.id), { cause: cause.id }), onclick: (event) => (event.preventDefault(), onChoose(cause)) }, presetList(cause.presets, 3));
    const accept = attempt(async () => (await askToAccept(sweep, { causes: [cause] })) && onAccepted());
    const element = linkedRow(
      el("td", presets, sweep.test.length > 1 && el("span.muted", ` ${cause.unit}`)),
      el("td", cause.verdict !== "different" && [badge(cause.verdict), " "], headline(cause),
        cause.accepted > 0 && !isAccepted(cause) && el("span.muted", ` (${cause.accepted} accepted)`)),
      el("td.number", timesTolerance(cause.tolerances)),
      el("td", isAccepted(cause) ? badge("accepted") : cause.acceptable > cause.accepted && sweep.origin !== "line" && el("button.accept", { onclick: accept }, "Accept…")));
    element.classList.toggle("settled", isAccepted(cause));
    element.ariaCurrent = cause === chosen ? "true" : null;
    return element;
  };
  const element = el("div.stack.tight.causes");
  const draw = () => fill(element,
    table(["Presets", count(causes.length, "cause"), el("th.number", causes.some((cause) => cause.tolerances > 0) && "Over tolerance"), el("th", { "aria-label": "Accept" })], causes.slice(0, showsAll ? Infinity : causesAtOnce).map(row)),
    !showsAll && causes.length > causesAtOnce && el("button#more-causes", { onclick: () => ((showsAll = true), draw()) }, `Show all ${causes.length} causes`));
  return causes.length > 0 && draw();
}

export function unusedList(entries) {
  const line = (entry) => el("p.notice.small", { class: ["outgrown", "other_unit"].includes(entry.reason) ? "notice small warn" : null },
    el("strong", `${presetList(entry.presets)}: `), `${entry.message}. ${entry.by || "Someone"} wrote: ${entry.why}`);
  return entries.length > 0 && el("details.faults#unused", { open: entries.length <= 3 },
    el("summary", `${entries.length} accepted ${entries.length === 1 ? "entry no longer applies" : "entries no longer apply"}`), el("div.stack.tight", entries.map(line)));
}

/** The first few open causes of a sweep, which fill in once they have loaded. */
export function leadingCauses(sweep, signal) {
  const element = el("div.stack.tight#leading-causes");
  attempt(async () => {
    const open = (await api(`${sweepPath(sweep.id)}/causes`, { signal })).causes.filter((cause) => !isAccepted(cause));
    fill(element,
      open.slice(0, causesOnTheRigsPage).map((cause) =>
        el("p", el("a.preset", { href: link(sweepPath(sweep.id), { cause: cause.id }) }, presetList(cause.presets, 3)), el("span", headline(cause)))),
      open.length > causesOnTheRigsPage && el("a", { href: link(sweepPath(sweep.id)) }, `and ${open.length - causesOnTheRigsPage} more`));
  })();
  return element;
}
