// The outlines that Python found on a flat piece of S_r, and how to paint them.
import { typed } from "./walk.js";

export function unpackSheet({ corners, regions, outlines, samples }, n) {
  const rows = (buffer, width, most = Infinity) => {
    const values = typed(Float32Array, buffer);
    const stride = width * (Math.floor(values.length / width / most) + 1);
    const found = [];
    for (let k = 0; k < values.length; k += stride) found.push(values.subarray(k, k + width));
    return found;
  };
  const points = rows(outlines, n).map((row) => [...row]);
  let used = 0;
  return {
    corners,
    regions: regions.map(([name, lengths]) => ({
      layer: name.startsWith("label") ? "labels" : name,
      index: Number(name.split(" ")[1]),
      rings: lengths.map((length) => points.slice(used, (used += length))),
    })),
    samples: (most) =>
      rows(samples, 2 * n + 1, most).map((row) => ({
        share: [...row.subarray(0, n)],
        image: [...row.subarray(n, 2 * n)],
        label: row[2 * n],
      })),
  };
}

export function paintSheet(surface, walk, sheet, layers, outline, strength) {
  const { mix } = surface.theme;
  for (const { layer, index, rings } of sheet.regions) {
    if (!rings.length || !layers.includes(layer)) continue;
    const shapes = rings.map(outline);
    if (layer === "labels") {
      surface.draw(shapes, { fill: mix(walk.colours[index], strength) });
    } else if (layer === "unlabelled") {
      surface.draw(shapes, { fill: mix(walk.marks.unlabelled, Math.min(1.6 * strength, 1)) });
    } else {
      const colour = layer === "decay" ? walk.marks.decay : walk.colours[index];
      const alpha = Math.min(strength * (layer === "decay" ? 1.5 : 0.55), 1);
      surface.draw(shapes, { fill: colour, alpha });
      surface.draw(shapes, { stroke: colour, width: 1.5, alpha: Math.min(2.6 * strength, 1) });
    }
  }
}

// For each label, the sample that lies furthest from the other labels and from the edge.
export function numeralsOf(sheet) {
  if (sheet.numerals) return sheet.numerals;
  const samples = sheet.samples(600);
  const region = ({ share, image, label }) => (image.every((y, i) => y < share[i]) ? 0 : label);
  const regions = samples.map(region);
  const best = new Map();
  samples.forEach(({ share: [a, b, c], share }, k) => {
    let room = regions[k] ? Math.min(a, b, c) ** 2 : 0;
    const toBeat = best.get(regions[k])?.room ?? 0.0012;
    for (let j = 0; j < samples.length && room > toBeat; j++) {
      const [x, y, z] = samples[j].share;
      if (regions[j] !== regions[k])
        room = Math.min(room, (a - x) ** 2 + (b - y) ** 2 + (c - z) ** 2);
    }
    if (room > toBeat) best.set(regions[k], { room, share });
  });
  return (sheet.numerals = best);
}
