// The state of the port across sweeps, and one preset's history.

import { api, badge, count, el, fill, table, when } from "/frame/frame.js";
import { bar, deskLink, keepFresh, link, linkedRow, presetTitle, referenceOf, setTitle, sourceName, sweepPath, verdictBadges } from "./widgets.js";

const rowsAtOnce = 100, buildsAtOnce = 8;
const standings = ["different", "inconclusive", "accepted", "equivalent"];

const standingOf = (latest) => (latest.accepted ? "accepted" : latest.verdict);
const portName = (port) => `${port.unit} against ${referenceOf(port)}`;
const capitalised = (word) => word[0].toUpperCase() + word.slice(1);
const sweepLink = (source) => el("a", { href: link(sweepPath(source.sweep)) }, sourceName(source));

function trendTable(trend) {
  const row = (step) => linkedRow(
    el("td", sweepLink(step), step.sweeps > 1 && el("span.muted.small", ` ${step.sweeps} sweeps`)), el("td.nowrap", when(step.created)),
    el("td.number", step.tested.toLocaleString("en")), standings.map((kind) => el("td.number", step.standing[kind].toLocaleString("en"))),
    el("td.wide-only", bar(step.standing)));
  return table(["After build", "When", ["Tested", ...standings].map((title) => el("th.number", capitalised(title))), el("th.wide-only")], trend.map(row));
}

export async function showPort(root, { query, signal }) {
  setTitle("The state of the port");
  let state, limit = rowsAtOnce, builds = buildsAtOnce;
  const top = el("div.stack"), trend = el("section.stack.tight.trend#trend"), chips = el("div.chips", { role: "group", "aria-label": "Show" }), list = el("div.stack#latest-results");
  const search = el("input#search", { type: "search", value: query.q, placeholder: "Search presets, findings, builds", "aria-label": "Search", oninput: () => change({ q: search.value }) });

  function change(changes) {
    Object.assign(query, changes);
    limit = rowsAtOnce;
    history.replaceState(null, "", link("/port", query));
    drawList();
  }

  function drawTrend() {
    fill(trend, el("h2", "By build"), trendTable(state.trend.toReversed().slice(0, builds)),
      state.trend.length > builds && el("button", { onclick: () => ((builds = Infinity), drawTrend()) }, `Show all ${state.trend.length}`));
  }

  function drawList() {
    const words = (query.q ?? "").toLowerCase().split(/\s+/).filter(Boolean);
    const matches = (latest) => words.every((word) => [latest.preset, latest.preset_name, latest.finding, latest.build].join(" ").toLowerCase().includes(word));
    const shown = state.presets.filter((latest) => (!query.show || standingOf(latest) === query.show) && matches(latest))
      .sort((a, b) => standings.indexOf(standingOf(a)) - standings.indexOf(standingOf(b)));
    fill(chips, [["", "All", state.presets.length], ...standings.map((kind) => [kind, capitalised(kind), state.standing[kind]])].map(([show, title, size]) =>
      size > 0 && el("button", { value: show, "aria-pressed": show === (query.show ?? ""), onclick: () => change({ show }) }, title, el("span.muted", size.toLocaleString("en")))));
    const row = (latest) => linkedRow(
      el("td.name", el("a", { href: link(`/presets/${latest.preset}`) }, presetTitle(latest))), el("td.nowrap", verdictBadges(latest)),
      el("td", latest.finding), el("td.build", sweepLink(latest)), el("td.nowrap.wide-only", when(latest.created)));
    fill(list,
      shown.length === 0 ? el("p.card.empty", "No preset matches.") : table(["Preset", "Latest verdict", "Leading finding", "Build", el("th.wide-only", "When")], shown.slice(0, limit).map(row)),
      shown.length > limit && el("button#more", { onclick: () => ((limit *= 3), drawList()) }, `Show more: ${limit} of ${shown.length.toLocaleString("en")} are listed`));
  }

  function show(loaded) {
    state = loaded.state;
    if (!state) return fill(root, el("h1", "The state of the port"), el("div.card.empty", el("h2", "No sweeps yet"), el("p", "Start one on ", el("a", { href: "#/" }, "the rig's page"), ".")));
    const choice = el("select#port", { "aria-label": "Port", onchange: () => (location.hash = link("/port", { number: choice.value })) },
      loaded.ports.map((port, index) => el("option", { value: index + 1, selected: index + 1 === Number(query.number) }, portName(port), port.virtual && " (virtual)")));
    fill(top,
      el("div.row.top", el("div.stack.tight.title",
        el("div.row", el("h1", "The state of the port"), state.virtual && badge("virtual")),
        el("p.muted", `${portName(state)} · ${count(state.presets.length, "preset")}, each by its latest result`)), loaded.ports.length > 1 && choice),
      el("div.row.counts", standings.map((kind) => el("span", el("strong", state.standing[kind].toLocaleString("en")), ` ${kind}`))), bar(state.standing));
    drawTrend();
    drawList();
    if (!top.isConnected) fill(root, top, trend, el("h2", "Presets"), el("div.row", chips, el("div.row.grow.finder", search)), list);
  }

  await keepFresh({ load: () => api(`/port?${new URLSearchParams({ number: query.number ?? "" })}`, { signal }), show, signal, poll: () => false });
}

export async function showPreset(root, { parts: [preset], signal }) {
  function show(entries) {
    const hasPorts = new Set(entries.map(portName)).size > 1, named = entries.find((entry) => entry.preset_name) ?? { preset };
    const row = (entry) => linkedRow(
      el("td.build", el("a", { href: deskLink(entry.sweep, entry) }, sourceName(entry)),
        el("p.muted.small", [hasPorts && portName(entry), entry.rejudges && "judged again"].filter(Boolean).join(", "))),
      el("td.nowrap", when(entry.recorded)), el("td.nowrap", verdictBadges(entry), entry.virtual && [" ", badge("virtual")]),
      el("td", entry.findings.map((finding, index) => el(index === 0 ? "p" : "p.muted.small", finding.message)),
        entry.accepted && el("p.small", `Accepted by ${entry.accepted.by || "someone"}: ${entry.accepted.why}`),
        entry.judgments.map((heard) => el("p.small", `${heard.listener || "A listener"} heard `, badge(heard.label), " ", heard.note))));
    fill(root, el("a.back", { href: "#/port" }, "← The state of the port"), el("h1", presetTitle(named)),
      entries.length === 0 ? el("p.card.empty", "This preset has never been tested here.")
        : el("div#preset-results", table(["Build", "Recorded", "Verdict", "Findings and notes"], entries.map(row))));
  }
  setTitle(`Preset ${preset}`);
  await keepFresh({ load: () => api(`/presets/${preset}/history`, { signal }), show, signal, poll: () => false });
}
