// The views that work for any n: s against T(s), the current labels, and the run so far.
import { rectangle, Surface } from "./surface.js";
import { clamp, count, digits } from "./walk.js";

export class Entries extends Surface {
  constructor(parent, walk) {
    super(parent, "entries", `s against ${walk.imageName} in each entry, and the simplex's labels`);
    this.walk = walk;
  }

  paint(theme, frame) {
    this.begin(theme);
    const { walk, width, height } = this;
    const { share, image } = (this.shown = frame.newest);
    const hasLabels = walk.n < 40 && height > 130;
    const [top, base] = [hasLabels ? 36 : 26, height - (hasLabels ? 48 : 16)];
    // Square roots, so that small entries show beside large ones.
    const ceiling = Math.min(2 ** Math.ceil(Math.log2(1.3 * Math.max(...share))), 1);
    const y = (value) => base - (base - top) * Math.sqrt(Math.min(Math.max(value, 0) / ceiling, 1));
    const column = (this.column = Math.min((width - 44) / walk.n, 70));
    for (const part of [0, 0.25, 1]) {
      const level = y(part * ceiling);
      this.draw(
        [
          [
            [38, level],
            [42 + column * walk.n, level],
          ],
        ],
        { stroke: theme.ink, alpha: part ? 0.12 : 0.5 },
      );
      this.text(Number((part * ceiling * walk.r).toPrecision(3)), [34, level], {
        align: "right",
        size: 10,
        alpha: 0.75,
      });
    }
    share.forEach((s, i) => {
      const x = 40 + column * (i + 0.5);
      const falls = image[i] < s;
      this.draw([rectangle(x - 0.3 * column, y(s), 0.6 * column, base - y(s))], {
        fill: theme.mix(walk.colours[i + 1], 0.75),
      });
      const mark = [
        [x - 0.42 * column, y(image[i])],
        [x + 0.42 * column, y(image[i])],
      ];
      this.draw([mark], { stroke: falls ? theme.ink : walk.marks.witness, width: 2.5 });
      if (image[i] > ceiling) this.text("↑", [x, top - 8], { colour: walk.marks.witness });
      if (i % Math.ceil(15 / column) === 0) this.text(i + 1, [x, base + 9], { size: 10.5 });
    });
    this.title(`s (bars), ${walk.imageName} (lines); √ scale`);
    if (hasLabels) this.labels(frame);
  }

  labels(frame) {
    const gap = Math.min((this.width - 52) / frame.labels.length, 26);
    this.text("labels", [6, this.height - 15], { align: "left", alpha: 0.75 });
    frame.labels.forEach((_, slot) => {
      this.badge(
        [48 + gap * (slot + 0.5), this.height - 15],
        this.walk,
        frame,
        slot,
        Math.min(0.42 * gap, 9),
      );
    });
  }

  explain([x, y]) {
    const i = Math.floor((x - 40) / this.column);
    if (!this.shown || !(i >= 0 && i < this.walk.n)) return null;
    const { share, image, label } = this.shown;
    const [s, Ts] = [share[i], image[i]].map((value) => digits(value * this.walk.r));
    const name = this.walk.names?.[i] ?? `entry ${i + 1}`;
    const has = label ? `label ${label}` : "no label";
    return {
      place: [x, y],
      text: `${name}\ns = ${s}\n${this.walk.imageName} = ${Ts}\nthe vertex has ${has}`,
    };
  }
}

export class History extends Surface {
  constructor(parent, walk, seek) {
    super(parent, "history", "The grid level and the margin along the run");
    this.walk = walk;
    this.canvas.onpointerdown = this.canvas.onpointermove = (event) => {
      const across = this.pointer(event)[0] % this.chartWidth;
      if (event.buttons) seek(Math.round(((across - 8) / (this.chartWidth - 16)) * walk.last));
    };
  }

  // The least and greatest value in each of at most 300 stretches of the run.
  static envelope(values, scale) {
    const size = Math.ceil(values.length / 300);
    const bins = [];
    for (let k = 0; k < values.length; k += size) {
      const part = values.subarray(k, k + size);
      const at = Math.min(k + size, values.length) / values.length;
      bins.push([at, scale(Math.min(...part)), scale(Math.max(...part))]);
    }
    return bins;
  }

  paint(theme, { step }) {
    this.begin(theme);
    const { walk } = this;
    // Linear within ε of 0 and logarithmic beyond, since the margin spans many sizes.
    const signed = (margin) => Math.asinh((clamp(margin, -1, 1) * walk.r) / walk.epsilon);
    if (this.binned !== walk) {
      this.bins = [History.envelope(walk.levels, Number), History.envelope(walk.margins, signed)];
      this.binned = walk;
    }
    const isLow = this.height < 130;
    this.chartWidth = this.width / (isLow ? 2 : 1);
    const height = this.height / (isLow ? 1 : 2);
    const second = isLow ? [this.chartWidth, 0, height] : [0, height, height];
    const level = step ? count(walk.levels[step - 1]) : "1 and 2";
    const margin = step ? ` ${digits(walk.margins[step - 1] * walk.r)}` : "";
    const { witness, decay } = walk.marks;
    this.chart(this.bins[0], [0, 0, height], step, `grid level ${level}`, walk.colours[1], theme.ink);
    this.chart(this.bins[1], second, step, `margin${margin}`, witness, decay);
  }

  chart(bins, [left, top, height], step, title, colour, zeroColour) {
    const low = Math.min(0, ...bins.map((bin) => bin[1]));
    const high = Math.max(0.5, ...bins.map((bin) => bin[2]));
    const x = (share) => left + 8 + (this.chartWidth - 16) * share;
    const y = (value) => top + height - 6 - ((height - 30) * (value - low)) / (high - low);
    this.draw(
      [
        [
          [x(0), y(0)],
          [x(1), y(0)],
        ],
      ],
      { stroke: zeroColour, alpha: 0.6 },
    );
    if (low < 0) this.text("0", [x(0), y(0) - 6], { align: "left", size: 10, alpha: 0.75 });
    const [upper, lower] = [2, 1].map((k) => bins.map((bin) => [x(bin[0]), y(bin[k])]));
    this.draw([[...upper, ...lower.reverse()]], { fill: colour, stroke: colour, width: 1 });
    const now = x(step / Math.max(this.walk.last, 1));
    this.draw(
      [
        [
          [now, top + 20],
          [now, top + height - 4],
        ],
      ],
      { stroke: this.theme.ink },
    );
    this.text(title, [left + 6, top + 11], { align: "left", alpha: 0.75 });
  }

  explain() {
    return null;
  }
}
