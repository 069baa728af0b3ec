// The page of the engineer who owns the station: yield, failures, and each measurement's spread and drift.

import { api, attempt, badge, count, el, fill, table, when } from "/frame/frame.js";

const causesShown = 10;
const outcomes = { pass: ["good", "PASS"], fail: ["bad", "FAIL"], no_verdict: ["warn", "NO VERDICT"] };
const part = (id) => document.getElementById(id);
const fact = (name, value) => el("div", el("dt", name), el("dd", `${value}`));
const percent = (share) => `${share.toFixed(1)}%`;

let pictureURLs = [];

function picture(svg, alt) {
  if (!svg) return null;
  pictureURLs.push(URL.createObjectURL(new Blob([svg], { type: "image/svg+xml" })));
  return el("img", { src: pictureURLs.at(-1), alt });
}

function pareto({ failures, failed }) {
  if (failed === 0) return el("p.empty", "No test failed.");
  const shown = failures.slice(0, causesShown);
  const others = failures.slice(causesShown).reduce((sum, { tests }) => sum + tests, 0);
  if (others > 0) shown.push({ cause: "all others", tests: others });
  let soFar = 0;
  return el("table#pareto",
    el("thead", el("tr", el("th", "Cause"), el("th"), el("th.number", "Tests"), el("th.number", "Cumulative"))),
    el("tbody", shown.map(({ cause, tests }) => el("tr", el("td", cause), el("td", el("progress", { value: tests, max: failures[0].tests })),
      el("td.number", tests.toLocaleString("en")), el("td.number", percent((100 * (soFar += tests)) / failed))))));
}

function summary({ stats, yield_svg, measurements }) {
  if (stats.tests === 0) return el("p.empty", "No unit was tested in this period.");
  const drifting = measurements.filter((m) => m.drifting_since);
  const figure = (value, name) => el("span", el("strong", value.toLocaleString("en")), ` ${name}`);
  return [
    el("p.row.counts", stats.units > 0 && figure(percent(stats.first_pass_yield_percent), "first-pass yield"), figure(stats.units, "units"),
      figure(stats.failed, "failed tests"), figure(stats.retests, "retests"), figure(stats.no_verdict, "with no verdict"),
      stats.virtual > 0 && badge("virtual", count(stats.virtual, "virtual test"))),
    drifting.length > 0 && el("p.notice.bad#drift", `Drifting: ${drifting.map((m) => `${m.name} (preset ${m.preset})`).join(", ")}.`),
    el("div.halves", el("section.card", el("h2", "Yield over time"), picture(yield_svg, "First-pass yield over time")),
      el("section.card", el("h2", "Failures by cause"), pareto(stats))),
  ];
}

function measurement(m) {
  const unit = (value) => (value === "-" ? value : `${value} ${m.unit}`);
  const limits = m.min && m.max ? `${m.min} to ${m.max}` : m.min ? `at least ${m.min}` : `at most ${m.max}`;
  const trend = m.drifting_since ? badge("bad", `drifting since ${when(m.drifting_since)}`) : badge(m.trend === "steady" ? "good" : "", m.trend);
  return el(`section.card.stack.tight${m.drifting_since ? ".drifting" : ""}`,
    el("div.row", el("h2", `Preset ${m.preset}: ${m.name}`), trend),
    el("dl", fact("Limits", unit(limits)), fact("Units", m.count.toLocaleString("en")), fact("Mean", unit(m.mean)), fact("Deviation", m.deviation),
      fact("Cpk", m.cpk), fact("Gross failures (not drawn)", m.gross_failures), fact("Cpk without them", m.cpk_without_gross)),
    el("div.charts", picture(m.histogram_svg, `Histogram of ${m.name}`), picture(m.control_svg, `Control chart of ${m.name}`)));
}

async function showRecords() {
  const query = new URLSearchParams({ limit: 20, station: part("name").value.trim(), serial_number: part("wanted").value.trim() });
  const records = await api(`/line/records?${query}`);
  fill(part("records"), records.length === 0 ? el("p.empty", "No records.") : table(
    ["Time", "Serial number", "Outcome", "Reason", "Station", "Operator"],
    records.reverse().map((record) => el("tr", el("td.nowrap", when(record.started)),
      el("td", el("a", { href: `/api/v1/line/records/${encodeURIComponent(record.id)}/certificate` }, record.serial_number)),
      el("td", badge(...outcomes[record.outcome])), el("td", record.reason), el("td", record.station), el("td", record.operator))),
  ));
}

// Only the answer to the latest question is shown.
let asked = 0;

async function showOverview() {
  const question = ++asked;
  const query = new URLSearchParams({ since: part("since").value, station: part("name").value.trim() });
  part("csv").href = `/api/v1/line/stats.csv?by=day&${query}`;
  const [overview] = await Promise.all([api(`/line/overview?${query}`), showRecords()]);
  if (question !== asked) return;
  const stale = pictureURLs;
  pictureURLs = [];
  fill(part("summary"), summary(overview));
  fill(part("measurements"), overview.measurements.map(measurement));
  stale.forEach((url) => URL.revokeObjectURL(url));
}

for (const [form, show] of [["filter", showOverview], ["lookup", showRecords]]) {
  part(form).addEventListener("submit", (event) => event.preventDefault());
  part(form).addEventListener("change", attempt(show));
}
attempt(showOverview)();
