// Numbers and times in words.

/** "40 s", "12 min", "3 h 5 min". */
export function duration(seconds) {
  if (seconds < 59.5) return `${Math.round(seconds)} s`;
  const minutes = Math.round(seconds / 60);
  return minutes < 60 ? `${minutes} min` : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** A time in the reader's zone: "today 06:12", "yesterday 22:00", "3 Dec 2026, 09:30". */
export function when(time) {
  const date = new Date(time);
  const midnight = (day) => new Date(day).setHours(0, 0, 0, 0);
  const day = { "-1": "tomorrow", 0: "today", 1: "yesterday" }[Math.round((midnight(Date.now()) - midnight(date)) / 86_400_000)];
  const clock = date.toLocaleTimeString("en-GB", { timeStyle: "short" });
  return `${day ?? `${date.toLocaleDateString("en-GB", { dateStyle: "medium" })},`} ${clock}`;
}

/** "1 preset", "2,000 presets". */
export const count = (number, noun) => `${number.toLocaleString("en")} ${noun}${number === 1 ? "" : "s"}`;
