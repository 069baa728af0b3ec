// The listening desk: a queue of results at the side, and one of them at hand.

import { api, attempt, badge, count, el, fill, toast } from "/frame/frame.js";
import { askToAccept, canAccept } from "./accept.js";
import { nearBadge } from "./bounds.js";
import { pictureSource } from "./evidence.js";
import { filters, judgmentsByResult, keyOf, linkCauses, select } from "./selection.js";
import { openResultView } from "./result_view.js";
import { agreementText, deskLink, link, nameOf, presetTitle, setTitle, sweepPath, verdictBadges } from "./widgets.js";

const railReach = 100; // entries listed on each side of the one at hand

const keyHelp = [
  ["Space", "play or pause"], ["X", "switch units"], ["J", "hear the moment"], ["F", "next finding"], ["T", "next take"], ["G", "next signal"], ["L", "loop"],
  ["← →", "skip a second"], ["0", "to the start"], ["C", "write a note"], ["S", "same"], ["D", "different"], ["A", "accept"], ["N", "next"], ["P", "previous"], ["B", "blind"],
];

function railNote(result) {
  if (result.accepted) return "accepted";
  return result.verdict === "different" ? result.findings[0]?.check : result.verdict;
}

function pressHandler(keysNow) {
  return (event) => {
    const { target } = event, key = event.key.toLowerCase();
    if (event.ctrlKey || event.metaKey || event.altKey || document.querySelector("dialog[open]")) return;
    if (target.matches("input:not([type=checkbox])")) return void (["enter", "escape"].includes(key) && target.blur());
    const action = keysNow()[key];
    if (!action) return;
    event.preventDefault();
    // A key that is held down must not judge one preset after another.
    if (!event.repeat || key.startsWith("arrow")) action(event);
  };
}

export async function showDesk(root, { parts: [id, preset, unit], query, signal }) {
  const judgmentsPath = `${sweepPath(id)}/judgments`;
  let [sweep, { judgments, agreement, earlier }, { causes }] =
    await Promise.all([sweepPath(id), judgmentsPath, `${sweepPath(id)}/causes`].map((path) => api(path, { signal })));
  linkCauses(sweep.results, causes);
  const earlierOf = judgmentsByResult(earlier);
  let heardOf = judgmentsByResult(judgments), blind = Boolean(query.blind), current = null, viewController = null, keys = {};
  const asked = preset && sweep.results.find((result) => keyOf(result) === `${preset}/${unit}`);
  if (preset && !asked) throw new Error(`Sweep ${id} has no result for preset ${preset} of unit ${unit}.`);
  if (!Object.hasOwn(filters, query.show)) query.show = "failures";
  const sighted = select(sweep.results, heardOf, query);
  if (asked && !sighted.includes(asked)) sighted.unshift(asked);
  // Blind, the order must not tell the verdict, and there is nothing to do without takes.
  const unsighted = sighted.filter((result) => result.takes_kept || result === asked).sort((a, b) => a.preset - b.preset);
  const queue = () => (blind && unsighted.length > 0 ? unsighted : sighted);
  // A judgment counts as blind only if the result has not been on the desk in the open.
  const seen = new Set();
  const picturesOf = pictureSource(id, signal);
  const back = el("a.back", { href: link(sweepPath(id), { ...query, blind: "", show: query.show === "failures" ? "" : query.show }) }, "← ", nameOf(sweep));
  setTitle(`Listening to ${nameOf(sweep)}`);
  if (sighted.length === 0) {
    const why = sweep.results.length === 0 ? "This sweep has no results." : query.show === "failures" && !query.q ? "No preset of this sweep has failed." : "No result matches.";
    return fill(root, back, el("div.card.empty", el("h2", "Nothing to listen to"), el("p", why)));
  }

  const listener = el("input#listener", { maxlength: 100, placeholder: "Your name", value: localStorage.getItem("listener"), onchange: () => (localStorage.setItem("listener", listener.value), drawRail()) });
  const blindBox = el("input#blind", { type: "checkbox", onchange: toggleBlind });
  const rail = el("nav.rail", { "aria-label": "Queue" }), standing = el("div.stack.tight.small#standing"), stage = el("div.stack.stage");
  const ownOf = (result) => heardOf(result).find((judgment) => judgment.listener === listener.value.trim());
  const neighbour = (step) => queue()[queue().indexOf(current) + step];

  function drawRail() {
    const at = Math.max(queue().indexOf(current), 0);
    fill(rail, queue().slice(Math.max(at - railReach, 0), at + railReach).map((result) => {
      const own = ownOf(result), onclick = (event) => event.ctrlKey || event.metaKey || (event.preventDefault(), open(result));
      return el("a", { href: deskLink(id, result, query), "aria-current": result === current ? "true" : null, onclick },
        el("span.entry", presetTitle(result), sweep.test.length > 1 && el("span.muted", ` ${result.unit}`)),
        own ? badge(blind ? "judged" : own.label) : !blind && el("span.muted.small", railNote(result)));
    }));
    const entry = rail.querySelector("[aria-current]");
    if (entry) rail.scrollTo(entry.offsetLeft - rail.clientWidth / 2 + entry.clientWidth / 2, entry.offsetTop - rail.clientHeight / 2);
    const judged = queue().filter(ownOf).length;
    fill(standing,
      el("progress", { max: queue().length, value: judged, "aria-label": "Judged" }),
      el("p", `You have judged ${judged} of ${queue().length}.`), !blind && el("p.muted#agreement", agreementText(agreement)));
  }

  async function judge(result, label, note) {
    const json = { preset: result.preset, unit: result.unit, listener: listener.value, label, note, blind: blind && !seen.has(result) };
    ({ judgments, agreement } = await api(judgmentsPath, { json }));
    heardOf = judgmentsByResult(judgments);
    toast(`Preset ${result.preset} is on record as ${label}.`);
    if (signal.aborted) return;
    if (result !== current) return drawRail();
    const at = queue().indexOf(result);
    open([...queue().slice(at + 1), ...queue().slice(0, at)].find((other) => other.takes_kept && !ownOf(other)) ?? null);
  }

  /** Accepting a cause marks other results too, so all are read again. */
  async function accept(result) {
    if (!(await askToAccept(sweep, { result, causes: result.causes }))) return;
    const marked = new Map((await api(sweepPath(id), { signal })).results.map((other) => [keyOf(other), other]));
    for (const other of sweep.results) {
      const { accepted, partly_accepted } = marked.get(keyOf(other));
      Object.assign(other, { accepted, partly_accepted });
    }
    open(current);
  }

  function toggleBlind() {
    blind = !blind;
    open(queue().includes(current) ? current : queue()[0]);
  }

  function finish() {
    keys = { p: () => open(queue().at(-1)) };
    fill(stage, el("div.card.empty.stack#done",
      el("h1", "That was the last one"),
      el("p", `You have judged ${count(queue().filter(ownOf).length, "result")}. `, agreementText(agreement)),
      el("div.row.middle", el("a.button.primary", { href: link(sweepPath(id)) }, "Back to the results"),
        el("a.button", { href: `/api/v1${sweepPath(id)}/report?format=judgments`, download: true }, "Export the judgments"))));
  }

  function open(result) {
    viewController?.abort();
    viewController = new AbortController();
    [current, query.blind, blindBox.checked] = [result, blind ? 1 : "", blind];
    history.replaceState(null, "", deskLink(id, result, query));
    drawRail();
    if (!result) return finish();
    if (!blind) seen.add(result);
    const opened = openResultView({
      sweep, result, blind, picturesOf, heard: heardOf(result), earlier: earlierOf(result), own: ownOf(result), signal: viewController.signal,
      onJudge: (label, note) => judge(result, label, note),
      onDrawn: () => neighbour(1)?.takes_kept && picturesOf(neighbour(1), 0),
    });
    const step = (by) => () => neighbour(by) && open(neighbour(by));
    const acceptable = !blind && canAccept(sweep, result);
    keys = { ...opened.keys, n: step(1), p: step(-1), a: acceptable && attempt(() => accept(result)) };
    fill(stage,
      el("div.row", el("h1", presetTitle(result)), !blind && [el("span", verdictBadges(result)), nearBadge(result)], result.virtual && badge("virtual"),
        result.rig && el("span.muted", `rig ${result.rig}`),
        !blind && sweep.origin !== "line" && el("a.small#preset-history", { href: link(`/presets/${result.preset}`) }, "History"), el("span.grow"),
        acceptable && el("button#accept", { onclick: keys.a }, "Accept…", el("kbd", "A")),
        el("span.muted", `${queue().indexOf(result) + 1} of ${queue().length}`),
        el("button#previous", { onclick: keys.p, disabled: !neighbour(-1) }, "Previous", el("kbd", "P")),
        el("button#next", { onclick: keys.n, disabled: !neighbour(1) }, "Next", el("kbd", "N"))),
      opened.elements,
      el("p.row.muted.small.keys", keyHelp.map(([key, meaning]) => el("span.nowrap", el("kbd", key), " ", meaning))));
  }

  signal.addEventListener("abort", () => viewController?.abort());
  document.addEventListener("keydown", pressHandler(() => ({ ...keys, b: toggleBlind })), { signal });
  fill(root, el("div.desk",
    el("aside.stack", back, rail, standing, el("div.who", el("label.inline", "Listener", listener), el("label.inline", blindBox, "Blind", el("kbd", "B")))),
    stage));
  open(asked || (queue().find((result) => !ownOf(result)) ?? queue()[0]));
}
