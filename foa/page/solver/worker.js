// The Web Worker. Its first message is the city, and it answers each later one, a project, with
// the comparison, or with null if the city does not settle.

/** The baseline is solved again, so that rounding in the distances is no part of any change. */
const prepare = async ({ model, packed }) => {
  for (const name of ["homeBase", "workBase", "firmBase"]) {
    model[name] = Float64Array.from(model[name], (log) => log ?? -Infinity);
  }
  const distances = await foa.unpack(packed);
  const kernels = new foa.Kernels(model, distances);
  const start = foa.City.join(
    model.rent.map((rent) => model.thetaH * rent),
    model.wage.map((wage) => model.thetaH * wage),
    kernels.benefit(Float64Array.from(model.firms)).map((benefit) => model.thetaF * benefit),
  );
  const before = new foa.City(model, kernels, Float64Array.from(model.land)).solve(start);
  return { model, distances, kernels, before };
};

const solve = ({ model, distances, kernels, before }, { line, moreLand }) => {
  if (!before) return null;
  const shorter = line && foa.withLine(distances, model.land.length, line);
  const quicker = Boolean(shorter?.some((distance, pair) => distance !== distances[pair]));
  const land = before.land.slice();
  for (const zone of moreLand?.zones ?? []) land[zone] *= 1 + moreLand.percent / 100;
  const city = new foa.City(model, quicker ? new foa.Kernels(model, shorter) : kernels, land);
  const after = city.solve(before.guess);
  if (!after) return null;
  const change = foa.compare(
    model,
    { ...before, distances },
    { ...after, distances: shorter ?? distances },
  );
  return { ...change, idleLine: line && !quicker };
};

let prepared;
self.onmessage = async ({ data }) => {
  try {
    if (data.model) prepared = prepare(data);
    else self.postMessage({ change: solve(await prepared, data) });
  } catch (error) {
    self.postMessage({ failure: String(error) });
  }
};
