// A sweep's results, filtered and searched.

import { api, badge, count, el, fill, table, when } from "/frame/frame.js";
import { nearBadge, probeNotice, sameWithin } from "./bounds.js";
import { causeTable, unusedList } from "./causes.js";
import { sweepHeading, sweepTabs } from "./heading.js";
import { liveProgress } from "./progress.js";
import { rerunButton } from "./rerun.js";
import { filters, grades, hasAccepted, isFailure, isOpen, judgmentsByResult, linkCauses, overTolerance, select } from "./selection.js";
import { acceptedIn, agreementText, deskLink, isLive, keepFresh, link, linkedRow, nameOf, presetTitle, setTitle, sourceName, sweepPath, tally, timesTolerance, verdictBadges } from "./widgets.js";

const rowsAtOnce = 100;

function findingCell(result) {
  // What is still open leads.
  const open = result.findings.filter((_, index) => !hasAccepted(result, index));
  const [leading, ...others] = [...open, ...result.findings.filter((finding) => !open.includes(finding))];
  const closest = result.closest && `closest, at ${Math.round(result.closest.percent)}% of its tolerance: ${result.closest.message}`;
  return el("td",
    leading ? leading.message : el("span.muted", sameWithin(result) || closest),
    others.length > 0 && el("span.muted.small.nowrap", ` +${others.length} more`),
    result.accepted && el("p.muted.small", `Accepted by ${result.accepted.by || "someone"}: ${result.accepted.why}`),
    result.carried_over && el("p.muted.small", "Not judged again, since no takes were kept."),
    result.warnings.map((warning) => el("p.small", badge("warn", "warning"), " ", warning)));
}

function faultList(faults) {
  const row = (fault) => el("tr", el("td.nowrap", when(fault.time)), el("td", fault.preset), el("td", fault.message));
  return faults.length > 0 && [
    el("summary", `${count(faults.length, "fault")} of the rig`), table(["When", "Preset", "Fault"], faults.slice(-rowsAtOnce).reverse().map(row)),
  ];
}

function toleranceList({ method, tolerances, overrides }) {
  const { vote_nats: _, ...effective } = tolerances;
  return [
    el("summary", "The tolerances that it was judged by"),
    el("div.card.stack",
      el("dl", Object.entries(method === "panel" ? effective : { method }).map(([key, value]) => el("div", el("dt", key), el("dd", String(value))))),
      overrides.map((override) => el("p", `Presets ${override.presets}: `, el("code", override.tolerances)))),
  ];
}

export async function showResults(root, { parts: [id], query, signal }) {
  let sweep, review, heardOf, earlierOf, refresh, headed, limit = rowsAtOnce;
  const progressOf = liveProgress(signal);
  const heading = el("div.stack"), standing = el("div.stack.tight"), chips = el("div.chips", { role: "group", "aria-label": "Show" });
  const causes = el("div.stack.tight#causes"), settings = el("details.faults#tolerances");
  const list = el("div.stack#results"), faults = el("details.faults"), actions = el("div.row");
  const search = el("input#search", { type: "search", value: query.q, placeholder: "Search", "aria-label": "Search presets, findings and notes", oninput: () => change({ q: search.value }) });
  const order = el("select#sort", { "aria-label": "Order", onchange: () => change({ sort: order.value }) });
  const gradesHere = () => Object.entries(grades).filter(([grade]) => sweep.results.some((result) => result.grades?.[grade] != null));

  function change(changes) {
    Object.assign(query, changes);
    limit = rowsAtOnce;
    history.replaceState(null, "", link(sweepPath(id), query));
    drawList();
  }

  function chooseCause(cause) {
    change({ cause: query.cause === cause.id ? "" : cause.id });
    chips.scrollIntoView({ block: "start", behavior: "smooth" });
  }

  function drawList() {
    const current = query.show ?? "all", graded = gradesHere(), shown = select(sweep.results, heardOf, query);
    const hasUnits = sweep.test.length > 1, hasRigs = sweep.results.some((result) => result.rig);
    const hasHeard = shown.some((result) => heardOf(result).length + earlierOf(result).length > 0);
    const hasSizes = shown.some((result) => overTolerance(result) > 0);
    const refocus = chips.contains(document.activeElement);
    fill(chips, Object.entries(filters).map(([show, [title, passes]]) => {
      const size = sweep.results.filter((result) => passes(result, heardOf(result))).length;
      const repeatsAnother = { failures: sweep.counts.different === 0 || sweep.counts.inconclusive === 0, open: acceptedIn(sweep) === 0 }[show];
      const tells = show === "all" || (size > 0 && !repeatsAnother);
      return (tells || show === current) &&
        el("button", { value: show, "aria-pressed": show === current, onclick: () => change({ show }) }, title, el("span.muted", size.toLocaleString("en")));
    }));
    const chosen = review.causes.find((cause) => cause.id === query.cause);
    if (query.cause) chips.append(el("button#cause-chip", { "aria-pressed": true, title: "Show every cause", onclick: () => change({ cause: "" }) }, el("span.entry", chosen?.message ?? "A cause that is gone"), "✕"));
    fill(causes, causeTable(sweep, review.causes, { chosen, onChoose: chooseCause, onAccepted: () => refresh() }), unusedList(review.unused_entries)).hidden = !causes.firstChild;
    if (refocus) chips.querySelector("[aria-pressed=true]")?.focus();
    const queue = { ...query, show: query.show ?? "failures" };
    // With no filter, a rerun is of what is still open.
    const isFiltered = query.show || query.cause || query.q, open = shown.filter(isOpen);
    fill(actions, rerunButton(sweep, isFiltered || open.length === 0 ? shown : open, isFiltered || open.length === 0 ? "preset" : "failure"), select(shown, heardOf, queue).length > 0 && [
      el("a.button#listen-blind", { href: deskLink(id, null, { ...queue, blind: 1 }) }, "Listen blind"),
      el("a.button.primary#listen", { href: deskLink(id, null, queue) }, "Listen"),
    ]);
    const row = (result) => linkedRow(
      el("td.name", el("a", { href: deskLink(id, result, isFailure(result) ? queue : { ...query, show: current }) }, presetTitle(result))),
      hasUnits && el("td", result.unit), hasRigs && el("td", result.rig),
      el("td.nowrap", verdictBadges(result), result.near_tolerance && [" ", nearBadge(result)], result.virtual && [" ", badge("virtual")]),
      findingCell(result), hasSizes && el("td.number", timesTolerance(overTolerance(result))),
      graded.map(([grade]) => el("td.number", result.grades?.[grade]?.toPrecision(3))),
      hasHeard && el("td.heard", heardOf(result).map((heard) => el("p.small", badge(heard.label), " ", [heard.listener, heard.note].filter(Boolean).join(": "))),
        earlierOf(result).slice(0, 1).map((heard) => el("p.small.muted.earlier", badge(heard.label), ` in ${sourceName(heard)} · `, [heard.listener, heard.note].filter(Boolean).join(": ")))));
    let nothing = "No result matches.";
    if (sweep.results.length === 0) nothing = isLive(sweep) ? "No results yet. They appear here as each preset is judged." : "This sweep ended before its first result.";
    fill(list,
      shown.length === 0 ? el("p.card.empty", nothing) : table(
        ["Preset", hasUnits && "Unit", hasRigs && "Rig", "Verdict", "Leading finding", hasSizes && el("th.number", "Over tolerance"), graded.map(([, title]) => el("th.number", title)), hasHeard && "Heard"], shown.slice(0, limit).map(row)),
      shown.length > limit && el("button#more", { onclick: () => ((limit *= 3), drawList()) }, `Show more: ${limit} of ${shown.length.toLocaleString("en")} are listed`));
  }

  function show([loaded, { judgments, agreement, earlier }, reviewed]) {
    [sweep, review, heardOf, earlierOf] = [loaded, reviewed, judgmentsByResult(judgments), judgmentsByResult(earlier)];
    linkCauses(sweep.results, review.causes);
    fill(settings, toleranceList(review.analysis));
    setTitle(nameOf(sweep));
    const standsAs = [sweep.state, sweep.verdict, sweep.paused, sweep.presets, acceptedIn(sweep)].join();
    if (headed !== standsAs) fill(heading, sweepHeading(sweep));
    headed = standsAs;
    fill(standing, isLive(sweep) ? el("div.card", progressOf(sweep)) : tally(sweep), probeNotice(sweep), agreement.judged > 0 && el("p.muted#agreement", agreementText(agreement)));
    const orders = [["", "Worst first"], ["recorded", "As recorded"], ["preset", "By number"], ...gradesHere().map(([grade, title]) => [grade, `Worst ${title} first`])];
    if (order.length !== orders.length) fill(order, orders.map(([value, text]) => el("option", { value, selected: value === query.sort }, text)));
    fill(faults, faultList(sweep.faults)).hidden = sweep.faults.length === 0;
    drawList();
    if (!heading.isConnected) fill(root, heading, standing, sweepTabs(sweep, "Results"), causes, el("div.row", chips, el("div.row.grow.finder", search, order, actions)), list, faults, settings);
  }

  refresh = await keepFresh({
    load: () => Promise.all(["", "/judgments", "/causes"].map((part) => api(sweepPath(id) + part, { signal }))),
    show, signal, matters: (event) => event.sweep === id && event.kind !== "take", poll: () => isLive(sweep),
  });
}
