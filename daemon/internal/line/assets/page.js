// The station's screen. It shows the daemon's own state, so a test that a PLC starts appears too.

import { api, attempt, badge, count, el, fill, table, toast, when } from "/frame/frame.js";

const pollMS = 400;
const patienceMS = 5000;
const words = { pass: "PASS", fail: "FAIL", no_verdict: "NO VERDICT" };
const tones = { pass: "good", fail: "bad", no_verdict: "warn", ok: "good", out: "bad", unmeasured: "warn" };
const part = (id) => document.getElementById(id);

let drawn = "";
let listed; // the ID of the record after which the lists were last read
// A scan that the daemon has not answered. The outcome from before it must not be shown.
let pending = null;
// A scan that never reached the daemon, which therefore still shows the unit before.
let unsent = null;
let latestID;

function show(kind, word, unit = "", reason = "", progress = null) {
  const next = JSON.stringify([kind, word, unit, reason, progress]);
  if (next === drawn) return;
  drawn = next;
  part("screen").className = kind;
  fill(part("word"), word);
  fill(part("unit"), unit);
  fill(part("reason"), reason);
  part("progress").hidden = progress === null;
  part("progress").value = progress ?? 0;
}

function showTesting(serialNumber, event) {
  const takes = event?.takes ? Math.max(event.take - 1, 0) / event.takes : 0;
  const doing = event?.kind === "fault" ? `Trying again: ${event.message}` : event?.take ? `Preset ${event.preset}, ${event.signal ? `the ${event.signal}` : `take ${event.take}`}` : "";
  show("testing", "TESTING", serialNumber, doing, event?.presets ? (event.done + takes) / event.presets : 0);
}

function draw({ station, baseline, testing, progress, latest, refusal, measurements, example_serial_number: example }) {
  part("serial").placeholder = example && `Such as ${example}`;
  fill(part("station"), `Station ${station}, baseline ${latest?.baseline ?? baseline}`);
  if (testing || latest?.id !== latestID) unsent = null;
  latestID = latest?.id;
  if (testing || pending) showTesting(testing || pending, progress);
  else if (unsent || refusal) show("refused", "NOT TESTED", "", unsent || refusal);
  else if (latest) show(latest.outcome, words[latest.outcome], latest.serial_number, latest.reason);
  else show("ready", "READY", "", "Plug in a unit and scan its label");
  if (listed !== (latest?.id ?? "")) {
    listed = latest?.id ?? "";
    showMeasurements(measurements);
    attempt(showRecords)();
  }
}

function showMeasurements(rows) {
  const number = (text) => el("td.number", text);
  const heading = (text) => el("th.number", text);
  fill(part("measurements"), rows.length > 0 && table(
    ["Preset", "Measurement", heading("Value"), heading("Min"), heading("Max"), "Unit", "Note", "Limit"],
    rows.map((row) => el("tr", el("td", `${row.preset}`), el("td", row.name), number(row.value), number(row.min), number(row.max),
      el("td", row.unit), el("td", row.note), el("td", tones[row.status] && badge(tones[row.status], row.status)))),
  ));
}

async function showRecords() {
  const query = new URLSearchParams({ serial_number: part("wanted").value.trim() });
  part("csv").href = `/api/v1/line/records.csv?${query}`;
  const [records, stats] = await Promise.all([api(`/line/records?limit=20&${query}`), api("/line/stats?since=24h")]);
  fill(part("yield"), stats.units > 0 && `Last 24 hours: ${count(stats.units, "unit")}, first-pass yield ${stats.first_pass_yield_percent.toFixed(1)}%`);
  fill(part("records"), records.length === 0 ? el("p.empty", "No records.") : table(
    ["Time", "Serial number", "Outcome", "Reason", "Station", "Operator"],
    records.reverse().map((record) => el("tr", el("td.nowrap", when(record.started)),
      el("td", el("a", { href: `/api/v1/line/records/${encodeURIComponent(record.id)}/certificate`, target: "_blank" }, record.serial_number)),
      el("td", badge(tones[record.outcome], words[record.outcome])), el("td", record.reason), el("td", record.station), el("td", record.operator))),
  ));
}

// An answer that was asked for before the latest scan began or ended may be out of date.
let epoch = 0;

async function refresh() {
  const asked = epoch;
  const lost = () => show("lost", "NO CONNECTION", "", "The daemon does not answer. Do not scan.");
  const silence = setTimeout(lost, patienceMS);
  try {
    const display = await api("/line");
    if (asked === epoch) draw(display);
  } catch {
    lost();
  } finally {
    clearTimeout(silence);
  }
}

async function scan(serialNumber) {
  if (pending || part("screen").className === "testing") {
    toast(`${serialNumber} was not tested: wait for the outcome, then scan again`, "bad");
    return;
  }
  [pending, unsent] = [serialNumber, null];
  epoch++;
  showTesting(serialNumber);
  try {
    await api("/line/tests", { json: { serial_number: serialNumber, operator: part("operator").value.trim() } });
  } catch (error) {
    unsent = error.message;
  }
  pending = null;
  epoch++;
  await refresh();
}

function takeScan(event) {
  event.preventDefault();
  const serialNumber = part("serial").value.trim();
  part("serial").value = "";
  part("serial").focus();
  if (serialNumber) scan(serialNumber);
}

part("scan").addEventListener("submit", takeScan);
// Some scanners end with Tab.
part("serial").addEventListener("keydown", (event) => event.key === "Tab" && event.target.value && takeScan(event));
part("lookup").addEventListener("submit", (event) => {
  event.preventDefault();
  part("wanted").blur();
  attempt(showRecords)();
});
part("operator").value = sessionStorage.operator ?? "";
part("operator").addEventListener("change", (event) => (sessionStorage.operator = event.target.value));
// A scanner types wherever the focus is, and a stray click must not lose a scan.
addEventListener("keydown", (event) => {
  const isText = event.key.length === 1 && event.key !== " " && !event.ctrlKey && !event.metaKey;
  if (isText && !event.target.matches("input")) part("serial").focus();
});

for (;;) {
  await refresh();
  await new Promise((resolve) => setTimeout(resolve, pollMS));
}
