// The controls for listening to one result's takes.
//
// Blind, the two lanes are in random order and alike in all but their letter: the same number of
// takes and the same length, no waveform, and neither plays until both have arrived.

import { attempt, el, fill, request } from "/frame/frame.js";
import { aligned, Player } from "./player.js";
import { drawWaveform } from "./waveform.js";
import { referenceOf } from "./widgets.js";

const leadInSeconds = 0.4;
const colours = { reference: "#0072b2", test: "#d55e00" };

// The context runs at the takes' own rate, so that their offsets are whole frames.
let context = null;
function contextAt(sampleRate) {
  if (context?.sampleRate !== sampleRate) {
    context?.close();
    context = new AudioContext({ sampleRate });
  }
  return context;
}

function channelChoices(channels) {
  const numbers = Array.from({ length: channels }, (_, channel) => channel);
  const pairs = numbers.filter((channel) => channel % 2 === 1).map((right) => [[right - 1, right], channels === 2 ? "Stereo" : `Channels ${right} and ${right + 1}`]);
  return [...pairs, ...numbers.map((channel) => [[channel, channel], `Channel ${channel + 1}`])];
}

/** takesBySignal holds, for each test signal, the URLs of the reference's and the test unit's takes. It resolves once both sides can play. */
export async function openDeck({ sweep, result, takesBySignal, blind, signal }) {
  const audio = contextAt(result.sample_rate);
  const player = new Player(audio, () => draw());
  signal.addEventListener("abort", () => player.close());
  const sides = blind && crypto.getRandomValues(new Uint8Array(1))[0] % 2 ? ["test", "reference"] : ["reference", "test"];
  const names = { reference: referenceOf(sweep), test: result.unit };
  let played = "stimulus", takes = takesBySignal[played];
  // Time is that of the first test take. Only the stimulus's takes have offsets; the other signals go by its first.
  const shiftOf = (side, index) => (result[`${side}_offsets`][played === "stimulus" ? index : 0] ?? 0) - (result.test_offsets[0] ?? 0);
  const fetchTake = async (side, index) => audio.decodeAudioData(await (await request(takes[side][index], { signal })).arrayBuffer());
  const decoded = new Map();
  let frames = null, moment = null, loads = 0, animation = 0;

  const lanes = sides.map((side, index) => {
    const title = blind ? "AB"[index] : side === "test" ? "Test" : "Reference";
    return {
      side,
      button: el("button.side", { onclick: () => choose(index) }, el("strong", title), !blind && el("span.muted", names[side])),
      take: el("select.take", { "aria-label": `Take of ${title}`, onchange: attempt(load) }),
      canvas: el("canvas", { width: 900, height: 80 }),
    };
  });
  const playButton = el("button.primary#play", { onclick: toggle });
  const loopButton = el("button#loop", { onclick: toggleLoop, title: "Repeat the finding's moment, or the whole take" }, "Loop", el("kbd", "L"));
  const clock = el("span.muted.number#clock"), playhead = el("div.playhead"), region = el("div.region", { hidden: true });
  const channels = el("select#channels", { "aria-label": "Channels", onchange: () => player.setChannels(channels.value.split(",").map(Number)) });
  const gain = el("select#gain", { "aria-label": "Gain", title: "Raise a quiet tail. Mind your ears.", onchange: () => player.setGain(Number(gain.value)) },
    [0, 12, 24, 36].map((decibels) => el("option", { value: decibels }, `${decibels > 0 ? "+" : ""}${decibels} dB`)));
  const signals = el("select#signal", { "aria-label": "Signal", hidden: Object.keys(takesBySignal).length < 2, onchange: attempt(() => hear(signals.value)) },
    Object.keys(takesBySignal).map((name) => el("option", { value: name }, name)));
  const timeline = el("div.timeline", { onclick: (event) => seek(((event.clientX - timeline.getBoundingClientRect().x) / timeline.clientWidth) * player.duration) },
    lanes.map((lane) => lane.canvas), region, playhead);

  function listTakes() {
    for (const { side, take } of lanes) {
      const length = blind ? Math.max(takes.reference.length, takes.test.length) : takes[side].length;
      fill(take, Array.from({ length }, (_, index) => el("option", { value: index }, `take ${index + 1}`)));
    }
  }

  // The probe is far louder than the stimulus, so a gain that was set for a quiet tail is taken back.
  function setSignal(name) {
    if (name === played) return;
    player.pause();
    player.seek(0);
    player.setGain(0);
    [played, takes, frames, signals.value, gain.value] = [name, takesBySignal[name], null, name, "0"];
    listTakes();
  }

  async function hear(name) {
    await mark({ signal: name });
    draw();
  }

  async function load() {
    const mine = ++loads;
    const wanted = lanes.map(({ side, take }) => [side, take.selectedIndex % takes[side].length]);
    const buffers = await Promise.all(wanted.map(([side, index]) => decoded.get(takes[side][index]) ?? fetchTake(side, index)));
    if (mine !== loads || signal.aborted) return;
    decoded.clear();
    wanted.forEach(([side, index], lane) => decoded.set(takes[side][index], buffers[lane]));
    // A baseline's sustain may be longer than the one that was played, and only what both have was judged.
    frames ??= (played === "sustain" ? Math.min : Math.max)(...buffers.map((buffer, lane) => buffer.length - shiftOf(...wanted[lane])));
    player.load(buffers.map((buffer, lane) => aligned(buffer, shiftOf(...wanted[lane]), frames)));
    if (!blind) lanes.forEach((lane, index) => drawWaveform(lane.canvas, player.buffers[index], colours[lane.side]));
  }

  function drawPlace() {
    cancelAnimationFrame(animation);
    clock.textContent = `${player.position.toFixed(2)} / ${player.duration.toFixed(2)} s`;
    playhead.style.left = `${(100 * player.position) / player.duration}%`;
    if (player.playing) animation = requestAnimationFrame(drawPlace);
  }

  function draw() {
    fill(playButton, player.playing ? "Pause" : "Play", el("kbd", "Space"));
    loopButton.ariaPressed = player.loop !== null;
    lanes.forEach((lane, index) => {
      lane.button.ariaPressed = index === player.side;
      lane.canvas.classList.toggle("heard", index === player.side);
    });
    drawPlace();
  }

  function play() {
    audio.resume();
    player.play();
    draw();
  }

  function toggle() {
    if (!player.playing) return play();
    player.pause();
    draw();
  }

  function choose(side) {
    player.choose(side);
    draw();
  }

  function seek(seconds) {
    if (player.loop && (seconds < player.loop[0] || seconds > player.loop[1])) player.setLoop([0, player.duration]);
    player.seek(seconds);
    draw();
  }

  // The moment, with enough around it to hear a click in its setting.
  const stretch = () => (moment ? [Math.max(moment[0] - leadInSeconds, 0), Math.min(moment[1] + leadInSeconds, player.duration)] : [0, player.duration]);

  function toggleLoop() {
    player.setLoop(player.loop ? null : stretch());
    if (player.loop && player.position < player.loop[0]) player.seek(player.loop[0]);
    draw();
  }

  // Blind, both lanes go to the finding's take, or the odd one out would be the test unit.
  function pickTake(finding) {
    for (const lane of lanes) {
      if (finding?.take <= lane.take.length && (blind || lane.side === "test")) lane.take.selectedIndex = finding.take - 1;
    }
  }

  /** Marks a finding's moment, and readies the signal and the take that show it. */
  async function mark(finding) {
    const heardIn = finding?.signal ?? "stimulus";
    if (!takesBySignal[heardIn]) finding = null;
    else if (finding) setSignal(heardIn);
    pickTake(finding);
    await load();
    const shiftSeconds = shiftOf("test", (finding?.take ?? 1) - 1) / result.sample_rate;
    const within = (seconds) => Math.min(Math.max((seconds ?? 0) - shiftSeconds, 0), player.duration);
    moment = finding?.end_seconds ? [within(finding.start_seconds), within(finding.end_seconds)] : null;
    region.hidden = !moment;
    if (moment) Object.assign(region.style, { left: `${(100 * moment[0]) / player.duration}%`, width: `${(100 * (moment[1] - moment[0])) / player.duration}%` });
    if (player.loop) player.setLoop(stretch());
  }

  async function jump(finding) {
    await mark(finding);
    if (signal.aborted) return;
    player.seek(stretch()[0]);
    play();
  }

  function stepTake(step) {
    for (const { take } of lanes) take.selectedIndex = (take.selectedIndex + step + take.length) % take.length;
    return load();
  }

  const swap = () => choose(1 - player.side);
  const stepSignal = () => hear(signals.options[(signals.selectedIndex + 1) % signals.length].value);
  listTakes();
  await mark(blind ? null : result.findings[0]); // a marked moment would tell the verdict
  signal.throwIfAborted();
  fill(channels, channelChoices(player.buffers[0].numberOfChannels).map(([value, text]) => el("option", { value }, text))).hidden = channels.length < 2;
  draw();
  const element = el("div.stack#deck",
    el("div.lanes", el("div.lane-heads", lanes.map((lane) => [lane.button, lane.take])), timeline),
    el("div.row", playButton, el("button#switch", { onclick: swap }, "Switch", el("kbd", "X")), loopButton, el("span.grow"), clock,
      el("div.row", signals, channels, gain)));
  return { element, toggle, swap, toggleLoop, jump, stepTake, stepSignal, skip: (seconds) => seek(player.position + seconds) };
}
