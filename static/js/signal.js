// A recording's waveform and spectrogram, for the explorer. The whole of it is fetched once, which also sets
// the scale, so that a quiet stretch looks quiet. What is in view is then fetched in more detail.
export const [WAVE, SPECTRUM, CAPTION] = [84, 150, 22];
export const SIGNAL_HEIGHT = WAVE + SPECTRUM + 2 * CAPTION;
// In half decibels.
const RANGE = 110;
// From silence to the loudest, growing lighter throughout.
const SHADES = [[8, 10, 36], [72, 24, 108], [178, 52, 104], [245, 130, 60], [252, 245, 170]];
const PAUSE = 120;

function shade(share) {
  const place = Math.min(Math.max(share, 0), 0.9999) * (SHADES.length - 1);
  const [low, high] = SHADES.slice(Math.floor(place));
  return low.map((value, at) => value + (high[at] - value) * (place % 1));
}

const percentile = (values, share) => Float32Array.from(values).sort()[Math.floor(share * (values.length - 1))];

export class Signal {
  constructor(recording, channel, duration, redraw) {
    Object.assign(this, { recording, channel, duration, redraw, said: "Reading the recording…" });
    this.fetch(0, duration).then((whole) => {
      this.loudest = percentile(whole.levels, 0.995);
      // Sound swings about 0, but a channel such as oxygen saturation does not.
      const [low, high] = [percentile(whole.low.slice(0, -1), 0.02), percentile(whole.high.slice(0, -1), 0.98)];
      [this.middle, this.peak] = [(low + high) / 2 || 0, 0.6 * (high - low) || 1];
      this.whole = this.withPicture(whole);
      if (this.wanted) this.want(...this.wanted);
    }).catch(() => (this.said = "The recording cannot be read.")).finally(redraw);
  }

  async fetch(from, to, signal) {
    const response = await fetch(`signal/?recording=${this.recording}&channel=${this.channel}&from=${Math.floor(1000 * from)}&to=${Math.ceil(1000 * to)}`, { signal });
    const stretch = await response.json();
    return { ...stretch, levels: Uint8Array.from(atob(stretch.levels), (char) => char.charCodeAt(0)) };
  }

  withPicture(stretch) {
    const [width, height] = [stretch.low.length, stretch.bands];
    const pixels = new ImageData(width, height);
    const colours = Array.from({ length: 256 }, (_, level) => [...shade(1 + (level - this.loudest) / RANGE), 255]);
    stretch.levels.forEach((level, at) => pixels.data.set(colours[level], 4 * ((height - 1 - (at % height)) * width + Math.floor(at / height))));
    const picture = new OffscreenCanvas(width, height);
    picture.getContext("2d").putImageData(pixels, 0, 0);
    return { ...stretch, picture };
  }

  want(from, to) {
    this.wanted = [from, to];
    clearTimeout(this.timer);
    if (!this.whole || to - from >= this.duration) return;
    this.timer = setTimeout(() => {
      this.request?.abort();
      this.request = new AbortController();
      // Without it, the coarser whole stays in view.
      this.fetch(from, to, this.request.signal).then((detail) => {
        this.detail = this.withPicture(detail);
        this.redraw();
      }, () => {});
    }, PAUSE);
  }

  draw(pen, top, width, from, to, colours) {
    const [waveTop, spectrumTop] = [top + CAPTION, top + WAVE + 2 * CAPTION];
    const x = (time) => ((time - from) / (to - from)) * width;
    pen.fillStyle = colours.ink;
    pen.fillText(this.whole ? "Waveform" : this.said, 4, waveTop - 6);
    if (!this.whole) return;
    pen.fillText("Spectrogram", 4, spectrumTop - 6);
    const detail = this.detail && to - from < this.duration && this.detail.to - this.detail.from < 3 * (to - from);
    for (const stretch of detail ? [this.whole, this.detail] : [this.whole]) {
      const [left, span] = [x(stretch.from), x(stretch.to) - x(stretch.from)];
      const step = span / stretch.low.length;
      const y = (value) => waveTop + (WAVE / 2) * (1 - Math.min(Math.max((value - this.middle) / this.peak, -1), 1));
      pen.drawImage(stretch.picture, left, spectrumTop, span, SPECTRUM);
      pen.fillStyle = colours.sunk;
      pen.fillRect(left, waveTop, span, WAVE);
      pen.fillStyle = colours.brand;
      stretch.low.forEach((low, at) => {
        // Each column reaches to the next, so that single samples join into a line.
        const [upper, lower] = [Math.max(stretch.high[at], stretch.low[at + 1] ?? low), Math.min(low, stretch.high[at + 1] ?? low)];
        pen.fillRect(left + at * step, y(upper), Math.max(step, 1), Math.max(y(lower) - y(upper), 1));
      });
    }
    for (const share of [0.25, 0.5, 0.75, 1]) {
      const label = `${Number((this.whole.top * share ** 2).toPrecision(2)).toLocaleString("en")} Hz`;
      const y = spectrumTop + SPECTRUM * (1 - share);
      pen.fillStyle = "rgb(8 10 36 / 75%)";
      pen.fillRect(0, y, pen.measureText(label).width + 8, 16);
      pen.fillStyle = "#fff";
      pen.fillRect(0, y, 12, 1);
      pen.fillText(label, 4, y + 13);
    }
  }
}
