// Draws a take's outline, on a scale of decibels so that a tail can be seen.

const rangeDB = 80;

export function drawWaveform(canvas, buffer, colour) {
  const { width, height } = canvas;
  const pen = canvas.getContext("2d");
  const channels = Array.from({ length: buffer.numberOfChannels }, (_, channel) => buffer.getChannelData(channel));
  pen.clearRect(0, 0, width, height);
  pen.fillStyle = colour;
  for (let x = 0; x < width; x++) {
    const from = Math.floor((x * buffer.length) / width), to = Math.floor(((x + 1) * buffer.length) / width);
    let peak = 0;
    for (const samples of channels) {
      for (let frame = from; frame < to; frame++) peak = Math.max(peak, Math.abs(samples[frame]));
    }
    const size = Math.max(height * (1 + (20 * Math.log10(peak)) / rangeDB), 2);
    pen.fillRect(x, (height - size) / 2, 1, size);
  }
}
