// Which of a sweep's results are shown, and in what order. The list and the desk share it.

export const grades = { blind_hasqi: "blind HASQI", hasqi: "HASQI", prequel: "PREQUEL" };

export const keyOf = (result) => `${result.preset}/${result.unit}`;
export const isFailure = (result) => result.verdict !== "equivalent";

export function judgmentsByResult(judgments) {
  const byResult = new Map();
  for (const judgment of judgments) byResult.set(keyOf(judgment), [...(byResult.get(keyOf(judgment)) ?? []), judgment]);
  return (result) => byResult.get(keyOf(result)) ?? [];
}

const disputes = (result) => (judgment) => result.verdict !== "inconclusive" && (judgment.label === "different") !== (result.verdict === "different");

/** Each filter's title, and its test of a result and the judgments of it. */
export const filters = {
  all: ["All", () => true],
  failures: ["Failures", isFailure],
  different: ["Different", (result) => result.verdict === "different"],
  inconclusive: ["Inconclusive", (result) => result.verdict === "inconclusive"],
  equivalent: ["Equivalent", (result) => !isFailure(result)],
  unheard: ["Not yet judged", (result, heard) => isFailure(result) && heard.length === 0],
  disputed: ["Disputed", (result, heard) => heard.some(disputes(result))],
};

const rank = { different: 0, inconclusive: 1, equivalent: 2 };

/** Applies a query's show (a filter), q (words, all of which must occur) and sort. Failures come first. */
export function select(results, heardOf, { show, q = "", sort }) {
  const [, passes] = Object.hasOwn(filters, show) ? filters[show] : filters.all;
  const words = q.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (result) => {
    const text = [
      result.preset, result.preset_name, result.unit, result.rig, ...result.warnings,
      ...result.findings.flatMap(({ check, message }) => [check, message]), ...heardOf(result).flatMap(({ listener, note }) => [listener, note]),
    ].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const place = (result) => (sort === "preset" ? result.preset : (result.grades?.[sort] ?? Number.MAX_VALUE));
  return results
    .filter((result) => passes(result, heardOf(result)) && (words.length === 0 || matches(result)))
    .sort((a, b) => rank[a.verdict] - rank[b.verdict] || place(a) - place(b));
}
