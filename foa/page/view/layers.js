// What can be mapped. A layer has a value for each zone, and knows how to write one.

{
  const { wage } = foa.data;
  const MODEL_VALUE = "At the model's own value of time.";

  // Where the wage is the unit, one person's gain reads better as a share of it.
  const EACH = wage === 1 ? { style: "percent" } : {};
  const EACH_NOTE = wage === 1 ? "As a share of the mean wage." : "";
  const RENT_NOTE = "For the floor space of one household or firm.";
  const LAND_NOTE = "At the fitted rents. A household or firm uses one unit.";
  const WORKING = "Working residents.";

  const AREA = foa.data.geometry?.onGlobe ? "km²" : "unit of area";

  const LEVELS = {
    workers_density: { label: `Jobs per ${AREA}`, colour: "jobs" },
    residents_density: { label: `Residents per ${AREA}`, note: WORKING, colour: "homes" },
    workers: { label: "Jobs", colour: "jobs" },
    firms: { label: "Firms", colour: "jobs" },
    residents: { label: "Residents", note: WORKING, colour: "homes" },
    rent: { label: "Rent", note: RENT_NOTE, colour: "land" },
    wage: { label: "Wage", colour: "wage" },
    land: { label: "Floor space", note: LAND_NOTE, colour: "land" },
    land_value: { label: "Value of more floor space", note: "Of one more unit.", colour: "land" },
    productivity_value: { label: "Value of more productivity", colour: "jobs" },
    amenity_value: { label: "Value of more amenity", colour: "homes" },
  };

  const CHANGES = {
    resident_gain: {
      label: "Gain per resident",
      format: EACH,
      note: `${EACH_NOTE} ${MODEL_VALUE}`,
    },
    households_gain: { label: "Gain to households", note: MODEL_VALUE },
    landlords_gain: { label: "Gain to landlords", note: MODEL_VALUE },
    workers_change: { label: "Change in jobs" },
    firms_change: { label: "Change in firms" },
    residents_change: { label: "Change in residents" },
    rent_change: { label: "Change in rent", note: RENT_NOTE },
    wage_change: { label: "Change in wage" },
  };

  const layers = (kinds, columns, centred) =>
    Object.entries(kinds).filter(([name]) => columns[name]).map(([name, kind]) => ({
      ...kind,
      name,
      centred,
      values: Array.from(columns[name], (value) => value ?? NaN),
      write(value, options = {}) {
        const sign = centred ? { signDisplay: "exceptZero" } : {};
        return foa.words.spoken(value, { ...sign, ...kind.format, ...options });
      },
    }));

  /** The city's own results. */
  foa.levelLayers = () => layers(LEVELS, foa.data.columns, false);

  /** A comparison's changes, and its gains if it is in range. */
  foa.changeLayers = (change) => {
    const { households_gain, landlords_gain, ...columns } = change.columns;
    if (households_gain && change.in_range) {
      const { residents } = change;
      const each = households_gain.map((gain, i) => residents[i] > 0 ? gain / residents[i] : NaN);
      Object.assign(columns, { resident_gain: each, households_gain, landlords_gain });
    }
    return layers(CHANGES, columns, true);
  };
}
