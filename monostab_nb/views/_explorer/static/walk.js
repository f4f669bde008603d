// A K1 run, unpacked from the buffers that Python sent.

export function typed(Type, view) {
  // A copy, because a buffer may start at any byte of the message.
  return new Type(view.buffer.slice(view.byteOffset, view.byteOffset + view.byteLength));
}

export const total = (values) => values.reduce((a, b) => a + b, 0);
export const clamp = (x, low, high) => Math.min(Math.max(x, low), high);
export const count = new Intl.NumberFormat("en-US").format;
export const digits = (x) => (Number.isFinite(x) ? String(Number(x.toPrecision(4))) : "overflow");

export function mean(points) {
  return points[0].map((_, i) => total(points.map((point) => point[i])) / points.length);
}

function shareOf(vertex) {
  const level = total(vertex);
  return vertex.map((x) => x / level);
}

// Vertices are numbered as they appear: the start's n + 1, then one for each pivot.
export class Walk {
  constructor(scene) {
    Object.assign(this, scene);
    this.slots = typed(Uint16Array, scene.slots);
    this.labels = typed(Uint16Array, scene.labels);
    this.margins = typed(Float32Array, scene.margins);
    this.images = typed(Float32Array, scene.images);
    this.last = this.slots.length;
    this.replay();
  }

  replay() {
    const { n, last } = this;
    const size = n + 1;
    const entries = (this.entries = new Int32Array((size + last) * n));
    const rings = (this.rings = new Int32Array((last + 1) * size));
    this.levels = new Int32Array(last);
    this.start.forEach((vertex, id) => {
      entries.set(vertex, id * n);
      rings[id] = id;
    });
    for (let k = 0; k < last; k++) {
      const slot = this.slots[k];
      const [before, old, after] = [n, 0, 1].map((d) => rings[k * size + ((slot + d) % size)] * n);
      for (let i = 0; i < n; i++) {
        const entry = entries[before + i] + entries[after + i] - entries[old + i];
        entries[(size + k) * n + i] = entry;
        this.levels[k] += entry;
      }
      rings.copyWithin((k + 1) * size, k * size, (k + 1) * size);
      rings[(k + 1) * size + slot] = size + k;
    }
  }

  vertex(id) {
    return Array.from(this.entries.subarray(id * this.n, (id + 1) * this.n));
  }

  ring(step) {
    return Array.from(this.rings.subarray(step * (this.n + 1), (step + 1) * (this.n + 1)));
  }

  // The share s/r, T(s)/r and the label of a vertex.
  sample(id) {
    const image = Array.from(this.images.subarray(id * this.n, (id + 1) * this.n));
    return { share: shareOf(this.vertex(id)), image, label: this.labels[id] };
  }

  // Where the walk is, as a share: at the simplex's centre, and in the end at the run's result.
  position(step) {
    if (step === this.last) return shareOf(this.vertex(this.lastVertex));
    const { n, entries } = this;
    const sum = new Array(n).fill(0);
    for (const id of this.ring(step)) for (let i = 0; i < n; i++) sum[i] += entries[id * n + i];
    return shareOf(sum);
  }

  // `swing` is how far the entering vertex has got on its way, from 0 to 1.
  frame(step, swing) {
    const ids = this.ring(step);
    const labels = ids.map((id) => this.labels[id]);
    const vertices = ids.map((id) => this.vertex(id));
    const slot = step ? this.slots[step - 1] : null;
    const leftId = step ? this.ring(step - 1)[slot] : null;
    return {
      step,
      swing: step ? swing : 1,
      leftId,
      ids,
      labels,
      vertices,
      slot,
      level: Math.max(...vertices.map(total)),
      left: step ? this.vertex(leftId) : null,
      leaving: step < this.last ? this.slots[step] : null,
      newest: this.sample(step === this.last ? this.lastVertex : ids[slot ?? 0]),
    };
  }

  // The steps so far: every recent one, and a thinned-out past.
  trail(step) {
    const recent = Math.max(step - 150, 0);
    const stride = 2 ** Math.ceil(Math.log2(1 + recent / 250));
    const steps = [];
    for (let k = 0; k <= step; k = k < recent ? Math.min(k + stride, recent) : k + 1) steps.push(k);
    return steps;
  }

  sentence({ step, vertices, labels, slot, left }) {
    const name = (v, words) => (this.n <= 6 ? `(${v.join(", ")})` : words);
    let text = `The start: the ${this.n} corners on level 1, and ${name(vertices[0], "one vertex")} on level 2.`;
    if (step) {
      const label = labels[slot] ? `label ${labels[slot]}` : "no label";
      const entered = `${name(vertices[slot], "its mirror image")} entered on level ${count(total(vertices[slot]))}`;
      text = `Pivot ${count(step)}: ${name(left, "one vertex")} left, and ${entered} with ${label}.`;
    }
    if (step === this.last) return `${text} ${this.reason}`;
    const twin = labels[slot ?? 0];
    return `${text} Label ${twin} now appears twice, so the older ${twin} leaves next.`;
  }

  describe({ share, image, label }) {
    const vector = (values) => `(${values.map((x) => digits(x * this.r)).join(", ")})`;
    const has = label ? `label ${label}` : "no label";
    return `s = ${vector(share)}\n${this.imageName} = ${vector(image)}\n${has}`;
  }
}
