// Which of a sweep's results are shown, and in what order. The list and the desk share it.

export const grades = { blind_hasqi: "blind HASQI", hasqi: "HASQI", prequel: "PREQUEL" };

export const keyOf = (result) => `${result.preset}/${result.unit}`;
export const isFailure = (result) => result.verdict !== "equivalent";
export const isOpen = (result) => isFailure(result) && !result.accepted;

/** Says whether a finding, counted from 0, is accepted. */
export const hasAccepted = (result, index) => Boolean((result.accepted ?? result.partly_accepted)?.findings.includes(index + 1));

/** The largest of a result's open findings, as a multiple of its tolerance. */
export const overTolerance = (result) =>
  Math.max(0, ...result.findings.filter((_, index) => result.accepted || !hasAccepted(result, index)).map((finding) => finding.tolerances ?? 0));

/** Gives each result the list of the causes that it is under. */
export function linkCauses(results, causes) {
  const byKey = new Map(results.map((result) => [keyOf(result), Object.assign(result, { causes: [] })]));
  for (const cause of causes) for (const preset of cause.presets) byKey.get(keyOf({ preset, unit: cause.unit }))?.causes.push(cause);
}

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
  open: ["Open", isOpen],
  accepted: ["Accepted", (result) => Boolean(result.accepted)],
  different: ["Different", (result) => result.verdict === "different"],
  inconclusive: ["Inconclusive", (result) => result.verdict === "inconclusive"],
  equivalent: ["Equivalent", (result) => !isFailure(result)],
  unheard: ["Not yet judged", (result, heard) => isFailure(result) && heard.length === 0],
  disputed: ["Disputed", (result, heard) => heard.some(disputes(result))],
};

const rank = (result) => (result.accepted ? 2 : { different: 0, inconclusive: 1, equivalent: 3 }[result.verdict]);

/** Applies a query's show (a filter), cause (an ID), q (words, all of which must occur) and sort. Open failures come first. */
export function select(results, heardOf, { show, cause, q = "", sort }) {
  const [, passes] = Object.hasOwn(filters, show) ? filters[show] : filters.all;
  const words = q.toLowerCase().split(/\s+/).filter(Boolean);
  const matches = (result) => {
    const text = [
      result.preset, result.preset_name, result.unit, result.rig, result.accepted?.why, ...result.warnings,
      ...result.findings.flatMap(({ check, message }) => [check, message]), ...heardOf(result).flatMap(({ listener, note }) => [listener, note]),
    ].join(" ").toLowerCase();
    return words.every((word) => text.includes(word));
  };
  const place = (result) => {
    if (Object.hasOwn(grades, sort)) return result.grades?.[sort] ?? Number.MAX_VALUE;
    if (sort === "preset") return result.preset;
    return sort === "recorded" ? 0 : -overTolerance(result);
  };
  const isOfCause = (result) => !cause || result.causes.some(({ id }) => id === cause);
  return results
    .filter((result) => passes(result, heardOf(result)) && isOfCause(result) && (words.length === 0 || matches(result)))
    .sort((a, b) => rank(a) - rank(b) || place(a) - place(b));
}
