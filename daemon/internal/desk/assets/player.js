// Plays two takes in step and lets one of them be heard, so that a switch never loses the place.

const fadeSeconds = 0.002; // a time constant: short enough to be instant, long enough not to click

/** Copies a take so that its frame n + shift is frame n, padded or cut to a length. */
export function aligned(buffer, shift, length) {
  const copy = new AudioBuffer({ length, numberOfChannels: buffer.numberOfChannels, sampleRate: buffer.sampleRate });
  for (let channel = 0; channel < buffer.numberOfChannels; channel++) {
    copy.copyToChannel(buffer.getChannelData(channel).subarray(Math.max(shift, 0)), channel, Math.max(-shift, 0));
  }
  return copy;
}

export class Player {
  /** Which of the two buffers is heard. */
  side = 0;
  /** The stretch that repeats, as [from, to] in seconds, or null. */
  loop = null;
  buffers = null;
  #context;
  #output;
  #faders;
  #sources = null;
  #channels = null;
  #from = 0;
  #startedAt = 0;

  /** onEnd is called when the takes have played out. */
  constructor(context, onEnd = () => {}) {
    this.#context = context;
    this.onEnd = onEnd;
    this.#output = new GainNode(context);
    this.#output.connect(context.destination);
    this.#faders = [1, 0].map((gain) => new GainNode(context, { gain }));
    for (const fader of this.#faders) fader.connect(this.#output);
  }

  get playing() {
    return this.#sources !== null;
  }

  get duration() {
    return this.buffers?.[0].duration ?? 0;
  }

  get position() {
    if (!this.playing) return this.#from;
    const reached = this.#from + Math.max(this.#context.currentTime - this.#startedAt, 0);
    if (!this.loop) return Math.min(reached, this.duration);
    const [from, to] = this.loop;
    return reached < to ? reached : from + ((reached - from) % (to - from));
  }

  /** Makes a change that needs the sources started afresh, and goes on from the same place. */
  #whileStopped(change) {
    const wasPlaying = this.playing;
    this.pause();
    change();
    if (wasPlaying) this.play();
  }

  /** Sets the two buffers, which are aligned and of one length. */
  load(buffers) {
    this.#whileStopped(() => (this.buffers = buffers));
  }

  seek(seconds) {
    this.#whileStopped(() => (this.#from = Math.min(Math.max(seconds, 0), this.duration)));
  }

  setLoop(loop) {
    this.#whileStopped(() => (this.loop = loop));
  }

  /** Chooses the channels, from 0, for the left and the right ear. */
  setChannels(channels) {
    this.#whileStopped(() => (this.#channels = channels));
  }

  setGain(decibels) {
    this.#output.gain.setTargetAtTime(10 ** (decibels / 20), this.#context.currentTime, fadeSeconds);
  }

  choose(side) {
    this.side = side;
    this.#faders.forEach((fader, index) => fader.gain.setTargetAtTime(index === side ? 1 : 0, this.#context.currentTime, fadeSeconds));
  }

  play() {
    if (this.playing || !this.buffers) return;
    const [loopStart, loopEnd] = this.loop ?? [0, this.duration];
    if (this.#from >= loopEnd) this.#from = loopStart;
    // Both start on one whole frame, a little ahead, so that neither is interpolated or late.
    const onFrame = (seconds) => Math.round(seconds * this.#context.sampleRate) / this.#context.sampleRate;
    this.#startedAt = onFrame(this.#context.currentTime + 0.02);
    const sources = (this.#sources = this.buffers.map((buffer, side) => {
      const source = new AudioBufferSourceNode(this.#context, { buffer, loop: this.loop !== null, loopStart: onFrame(loopStart), loopEnd: onFrame(loopEnd) });
      const splitter = source.connect(new ChannelSplitterNode(this.#context, { numberOfOutputs: buffer.numberOfChannels }));
      const ears = new ChannelMergerNode(this.#context, { numberOfInputs: 2 });
      (this.#channels ?? [0, 1]).forEach((channel, ear) => splitter.connect(ears, Math.min(channel, buffer.numberOfChannels - 1), ear));
      ears.connect(this.#faders[side]);
      return source;
    }));
    for (const source of sources) source.start(this.#startedAt, onFrame(this.#from));
    sources[0].onended = () => {
      if (this.#sources !== sources) return;
      this.#sources = null;
      this.#from = 0;
      this.onEnd();
    };
  }

  pause() {
    this.#from = this.position;
    for (const source of this.#sources ?? []) source.stop();
    this.#sources = null;
  }

  close() {
    this.pause();
    this.#output.disconnect();
  }
}
