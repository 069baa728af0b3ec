// The fleet: what each rack is doing, its faults, and its share of a sweep's failures.

import { api, attempt, badge, count, el, fill, table, when } from "/frame/frame.js";

const refreshMS = 2000;
const tones = { idle: "idle", recording: "running", busy: "running", fault: "bad", offline: "warn" };

const choice = el("select#sweep", { onchange: attempt(() => ((chosen = choice.value), show())) });
const [heading, racks, shares] = [el("div.stack.tight"), el("div#racks"), el("div#shares.stack.tight")];
const picker = el("div.row", el("h2.grow", "Share of failures"), el("label.inline", "Sweep", choice));
let chosen = "";

const failuresOf = ({ different, inconclusive }) => different + inconclusive;
const sizeOf = (bytes) => `${(bytes / 1e9).toLocaleString("en", { maximumFractionDigits: bytes < 1e10 ? 1 : 0 })} GB`;
const sweepLink = (id, text) => el("a", { href: `/#/sweeps/${encodeURIComponent(id)}` }, text);

function doing(rack, sweeps) {
  if (rack.state === "offline") return `Last seen ${when(rack.last_seen)}`;
  if (rack.state === "fault") return rack.message;
  if (rack.state === "busy") return "Work of its own";
  if (!rack.work) return el("span.muted", rack.takes_work ? "Waiting for work" : "Takes no work");
  const { sweep, preset, take, takes } = rack.work;
  const name = sweeps.find(({ id }) => id === sweep)?.name || sweep;
  return [take ? `Preset ${preset}, take ${take} of ${takes}` : "Getting ready", el("div.small", sweepLink(sweep, name))];
}

function rackRow(rack, view) {
  const last = rack.last_fault;
  return el("tr", { "data-rack": rack.name },
    el("td", el("strong.nowrap", rack.name), rack.name === view.name && el("span.muted.nowrap", " (this one)"), el("div.small.muted", rack.version)),
    el("td", badge(tones[rack.state], rack.state)),
    el("td", doing(rack, view.sweeps)),
    el("td", rack.units.map((unit) => `${unit.name} (${unit.model})`).join(", "), rack.virtual && [" ", badge("virtual")]),
    el("td", last ? [`${rack.faults}, the last ${when(last.time)}`, last.message !== rack.message && el("div.small.muted", last.message)] : el("span.muted", "None")),
    el("td.number", sizeOf(rack.free_bytes)));
}

function shareRow({ rack, counts, suspect }) {
  const results = failuresOf(counts) + counts.equivalent;
  const parts = ["different", "inconclusive", "equivalent"].filter((verdict) => counts[verdict] > 0);
  return el("tr", { "data-rack": rack },
    el("td", el("strong.nowrap", rack)),
    [results, counts.different, counts.inconclusive].map((number) => el("td.number", number.toLocaleString("en"))),
    el("td.number", `${((100 * failuresOf(counts)) / results).toFixed(1)}%`),
    el("td", { style: { width: "25%" } }, el("div.tally", parts.map((verdict) => el("span", { class: verdict, style: { flex: counts[verdict] } })))),
    el("td", suspect && badge("bad", "more than chance: check its cables")));
}

function showChoice(view) {
  const labels = view.sweeps.map((sweep) => [sweep.id, `${sweep.name || sweep.id}, ${when(sweep.created)}`]);
  // Options that are replaced would close an open list.
  if (choice.dataset.labels !== String(labels)) fill(choice, labels.map(([id, label]) => el("option", { value: id }, label)));
  choice.dataset.labels = labels;
  if (document.activeElement !== choice) choice.value = view.sweep;
  choice.parentElement.hidden = labels.length === 0;
}

async function show() {
  const asked = chosen;
  const view = await api(`/fleet?sweep=${encodeURIComponent(asked)}`);
  if (asked !== chosen) return;
  const online = view.racks.filter((rack) => rack.state !== "offline").length;
  fill(heading,
    el("h1", "Fleet"),
    el("p.muted", view.connected ? `${online} of ${count(view.racks.length, "rack")} online, through ${view.server}` : `Not joined to ${view.server}. This rack's own work goes on.`),
    view.troubles.map((trouble) => el("p.notice.warn", trouble)));
  const number = (text) => el("th.number", text);
  fill(racks, table(["Rack", "State", "Doing", "Units", "Faults", number("Disk free")], view.racks.map((rack) => rackRow(rack, view))));
  showChoice(view);
  const sweep = view.sweeps.find(({ id }) => id === view.sweep);
  fill(shares, view.shares.length === 0 ? el("p.card.empty", "No results yet: queue a sweep with ", el("code", "quaalm submit CONFIG --fleet URL"), ".") : [
    table(["Rack", ...["Results", "Different", "Inconclusive", "Failures"].map(number), "", ""], view.shares.map(shareRow)),
    el("p.small.muted", sweep && [sweepLink(sweep.id, `${sweep.done} of ${count(sweep.presets, "preset")} done`), ". "],
      "A unit's own bugs fall on all racks alike, so a rack that stands out has a bad cable, or a bad unit."),
  ]);
  const main = document.querySelector("main");
  if (!main.contains(heading)) fill(main, el("div.stack", heading, racks, picker, shares));
}

// A failure is left to the lost-connection banner.
async function refresh() {
  if (!document.hidden) await show().catch(() => {});
  setTimeout(refresh, refreshMS);
}

refresh();
