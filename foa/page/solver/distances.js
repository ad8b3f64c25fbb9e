// The K x K distances, row by row from home to work, and what a railway does to them.

/** Undo `packed` in preview.py. */
foa.unpack = async (text) => {
  const letters = atob(text);
  const compressed = new Uint8Array(letters.length).map((_, k) => letters.charCodeAt(k));
  const stream = new Response(compressed).body.pipeThrough(new DecompressionStream("deflate"));
  const bytes = new Uint8Array(await new Response(stream).arrayBuffer());
  const pairs = bytes.length / 3;
  const bits = new Uint32Array(pairs);
  for (let k = 0; k < pairs; k++) {
    bits[k] = bytes[k] << 24 | bytes[pairs + k] << 16 | bytes[2 * pairs + k] << 8;
  }
  return new Float32Array(bits.buffer);
};

/** The distances with a line, by the rule of `Zones.with_line`. */
foa.withLine = (before, K, { stops, times, wait }) => {
  const after = before.slice();
  const along = [0];
  for (const time of times) along.push(along.at(-1) + time);
  const access = (from, to) => from === to ? 0 : before[from * K + to];

  // For one home and one stop to get off at, the ride that arrives there first.
  const bestRide = (home, exit) => {
    let best = { arrival: Infinity, saving: 0 };
    stops.forEach((stop, entry) => {
      const ride = wait + Math.abs(along[exit] - along[entry]);
      const saving = before[stop * K + stops[exit]] - ride;
      const arrival = access(home, stop) + ride;
      if (entry !== exit && arrival < best.arrival) best = { arrival, saving };
    });
    return best;
  };

  for (let home = 0; home < K; home++) {
    stops.forEach((stop, exit) => {
      const { arrival, saving } = bestRide(home, exit);
      if (!(saving > 0)) return;
      for (let work = 0, pair = home * K; work < K; work++, pair++) {
        const route = arrival + access(stop, work);
        if (route >= after[pair] || work === home) continue;
        const least = saving < Infinity ? before[pair] - saving : 0;
        after[pair] = Math.min(after[pair], Math.max(route, least));
      }
    });
  }
  return after;
};
