// A sweep's results, filtered and searched.

import { api, badge, count, el, fill, table, when } from "/frame/frame.js";
import { nearBadge, probeNotice, sameWithin } from "./bounds.js";
import { sweepHeading, sweepTabs } from "./heading.js";
import { liveProgress } from "./progress.js";
import { filters, grades, isFailure, judgmentsByResult, select } from "./selection.js";
import { agreementText, deskLink, isLive, keepFresh, link, linkedRow, nameOf, presetTitle, setTitle, sweepPath, tally } from "./widgets.js";

const rowsAtOnce = 100;

function findingCell(result) {
  const [leading, ...others] = result.findings;
  const closest = result.closest && `closest, at ${Math.round(result.closest.percent)}% of its tolerance: ${result.closest.message}`;
  return el("td",
    leading ? leading.message : el("span.muted", sameWithin(result) || closest),
    others.length > 0 && el("span.muted.small.nowrap", ` +${others.length} more`),
    result.warnings.map((warning) => el("p.small", badge("warn", "warning"), " ", warning)));
}

function faultList(faults) {
  const row = (fault) => el("tr", el("td.nowrap", when(fault.time)), el("td", fault.preset), el("td", fault.message));
  return faults.length > 0 && [
    el("summary", `${count(faults.length, "fault")} of the rig`), table(["When", "Preset", "Fault"], faults.slice(-rowsAtOnce).reverse().map(row)),
  ];
}

export async function showResults(root, { parts: [id], query, signal }) {
  let sweep, heardOf, headed, limit = rowsAtOnce;
  const progressOf = liveProgress(signal);
  const heading = el("div.stack"), standing = el("div.stack.tight"), chips = el("div.chips", { role: "group", "aria-label": "Show" });
  const list = el("div.stack#results"), faults = el("details.faults"), actions = el("div.row");
  const search = el("input#search", { type: "search", value: query.q, placeholder: "Search presets, findings, notes", "aria-label": "Search", oninput: () => change({ q: search.value }) });
  const order = el("select#sort", { "aria-label": "Order", onchange: () => change({ sort: order.value }) });
  const gradesHere = () => Object.entries(grades).filter(([grade]) => sweep.results.some((result) => result.grades?.[grade] != null));

  function change(changes) {
    Object.assign(query, changes);
    limit = rowsAtOnce;
    history.replaceState(null, "", link(sweepPath(id), query));
    drawList();
  }

  function drawList() {
    const current = query.show ?? "all", graded = gradesHere(), shown = select(sweep.results, heardOf, query);
    const hasUnits = sweep.test.length > 1, hasRigs = sweep.results.some((result) => result.rig);
    const hasHeard = shown.some((result) => heardOf(result).length > 0);
    const refocus = chips.contains(document.activeElement);
    fill(chips, Object.entries(filters).map(([show, [title, passes]]) => {
      const size = sweep.results.filter((result) => passes(result, heardOf(result))).length;
      const tells = show === "all" || (size > 0 && (show !== "failures" || (sweep.counts.different > 0 && sweep.counts.inconclusive > 0)));
      return (tells || show === current) &&
        el("button", { value: show, "aria-pressed": show === current, onclick: () => change({ show }) }, title, el("span.muted", size.toLocaleString("en")));
    }));
    if (refocus) chips.querySelector("[aria-pressed=true]")?.focus();
    const queue = { ...query, show: query.show ?? "failures" };
    fill(actions, select(shown, heardOf, queue).length > 0 && [
      el("a.button#listen-blind", { href: deskLink(id, null, { ...queue, blind: 1 }) }, "Listen blind"),
      el("a.button.primary#listen", { href: deskLink(id, null, queue) }, "Listen"),
    ]);
    const row = (result) => linkedRow(
      el("td.name", el("a", { href: deskLink(id, result, isFailure(result) ? queue : { ...query, show: current }) }, presetTitle(result))),
      hasUnits && el("td", result.unit), hasRigs && el("td", result.rig),
      el("td.nowrap", badge(result.verdict), result.near_tolerance && [" ", nearBadge(result)], result.virtual && [" ", badge("virtual")]),
      findingCell(result),
      graded.map(([grade]) => el("td.number", result.grades?.[grade]?.toPrecision(3))),
      hasHeard && el("td.heard", heardOf(result).map((heard) => el("p.small", badge(heard.label), " ", [heard.listener, heard.note].filter(Boolean).join(": ")))));
    let nothing = "No result matches.";
    if (sweep.results.length === 0) nothing = isLive(sweep) ? "No results yet. They appear here as each preset is judged." : "This sweep ended before its first result.";
    fill(list,
      shown.length === 0 ? el("p.card.empty", nothing) : table(
        ["Preset", hasUnits && "Unit", hasRigs && "Rig", "Verdict", "Leading finding", graded.map(([, title]) => el("th.number", title)), hasHeard && "Heard"], shown.slice(0, limit).map(row)),
      shown.length > limit && el("button#more", { onclick: () => ((limit *= 3), drawList()) }, `Show more: ${limit} of ${shown.length.toLocaleString("en")} are listed`));
  }

  function show([loaded, { judgments, agreement }]) {
    [sweep, heardOf] = [loaded, judgmentsByResult(judgments)];
    setTitle(nameOf(sweep));
    const standsAs = [sweep.state, sweep.verdict, sweep.paused, sweep.presets].join();
    if (headed !== standsAs) fill(heading, sweepHeading(sweep));
    headed = standsAs;
    fill(standing, isLive(sweep) ? el("div.card", progressOf(sweep)) : tally(sweep), probeNotice(sweep), agreement.judged > 0 && el("p.muted#agreement", agreementText(agreement)));
    const orders = [["", "As recorded"], ["preset", "By number"], ...gradesHere().map(([grade, title]) => [grade, `Worst ${title} first`])];
    if (order.length !== orders.length) fill(order, orders.map(([value, text]) => el("option", { value, selected: value === query.sort }, text)));
    fill(faults, faultList(sweep.faults)).hidden = sweep.faults.length === 0;
    drawList();
    if (!heading.isConnected) fill(root, heading, standing, sweepTabs(sweep, "Results"), el("div.row", chips, el("div.row.grow.finder", search, order, actions)), list, faults);
  }

  await keepFresh({
    load: () => Promise.all([api(sweepPath(id), { signal }), api(`${sweepPath(id)}/judgments`, { signal })]),
    show, signal, matters: (event) => event.sweep === id && event.kind !== "take", poll: () => isLive(sweep),
  });
}
