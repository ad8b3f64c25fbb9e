// The live city's HTML.

foa.markup = () => {
  const each = (table, write) => Object.entries(table).map((entry) => write(...entry)).join("");
  const buttons = (kind, title, table) => `
    <div class="live-row" role="group" aria-label="${title}">
      <span class="live-title">${title}</span>
      ${each(table, (name) => `<button type="button" data-${kind}="${name}">${name}</button>`)}
    </div>`;
  const slider = (name, { label, stops }) => `
    <div class="live-slider">
      <label for="live-${name}">${label}</label> <span id="live-${name}-value"></span>
      <input type="range" id="live-${name}" max="${stops.length - 1}" autocomplete="off">
    </div>`;
  const { OPEN, BARRED, WATER } = foa.City;
  const brushes = { "Choose a place": "", "Water": WATER, "Bar firms": BARRED, "Erase": OPEN };
  const brush = (label, kind) => `
    <label><input type="radio" name="live-brush" value="${kind}" autocomplete="off"
      ${kind === "" ? "checked" : ""}> ${label}</label>`;
  const map = (name, title, canvas) => `
    <div class="live-map live-${name}">
      <div class="live-title">${title}</div>
      <div class="live-frame">${canvas}</div>
      <div class="live-scale">0 <span class="live-bar"></span> <span class="live-top"></span></div>
    </div>`;
  const picture = (alt) => `<canvas role="img" aria-label="${alt}"></canvas>`;
  const pin = '<span class="live-pin"></span>';
  const easel = `
    <canvas tabindex="0" role="application" aria-label="Map of firms, to choose a place or paint on"
      aria-describedby="live-hint"></canvas>
    <span class="live-outline"></span> <span class="live-cut"></span> ${pin}`;
  const section = foa.Chart.markup({
    title: "Bid rents along the dashed line",
    across: "distance from the left edge",
    key: { firm: "firms", household: "households", district: "firms win" },
    alt: "The bids of firms and of households along the row through the chosen place.",
  });

  return `
    <div class="live-experiments">
      ${buttons("experiment", "Experiments", foa.EXPERIMENTS)}
      <ol class="live-steps" aria-live="polite"></ol>
    </div>
    ${map("firms", "Firms' share of land", easel)}
    <div class="live-section">${section}</div>
    ${map("rent", "Rent", picture("Map of rent"))}
    ${map("wage", "Wage", picture("Map of wages"))}
    ${map("workers", "Where ◎'s workers live", picture("Map of the place's workers' homes") + pin)}
    <div class="live-readout">
      <progress aria-label="How near the city is to settled"></progress>
      <div role="status">
        <div class="live-status"></div>
        <div class="live-total">Mean commute: <b id="live-commute"></b></div>
        <div class="live-total">Mean commute to ◎: <b id="live-commute-to"></b></div>
        <div class="live-total">Surplus: <b id="live-surplus"></b></div>
      </div>
    </div>
    <div class="live-sliders">${each(foa.SLIDERS, slider)}</div>
    <div class="live-presets">${buttons("preset", "Cities", foa.PRESETS)}</div>
    <div class="live-tools">
      <div class="live-row" role="radiogroup" aria-labelledby="live-brush-name">
        <span id="live-brush-name" class="live-title">On the map</span> ${each(brushes, brush)}
      </div>
      <div class="live-row">
        <button type="button" id="live-shake">Shake</button>
        <button type="button" id="live-reset">Reset</button>
        <button type="button" id="live-pause">Pause</button>
        <button type="button" id="live-python">Copy as Python</button>
      </div>
      <div id="live-hint" aria-live="polite"></div>
      <textarea aria-label="Python for this city" rows="14" wrap="off" readonly hidden></textarea>
    </div>`;
};
