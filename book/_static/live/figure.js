// A live figure: one slider, a chart, and a sentence on what the chart shows.

foa.Figure = class Figure extends foa.Live {
  /**
   * It stands in for the output of the cell tagged `id`. `at(value)` returns the chart's picture
   * at one value of the slider, with the sentence as its `verdict`.
   */
  constructor(id, { chart, slider, caption, at }) {
    const { label, symbol, min, max, step, value } = slider;
    const html = `
      ${foa.Chart.markup(chart)}
      <div class="live-slider">
        <label for="${id}-slider">${label}</label> <span class="live-value"></span>
        <input type="range" id="${id}-slider" min="${min}" max="${max}" step="${step}"
          value="${value}" autocomplete="off">
      </div>
      <div class="live-verdict" role="status"></div>
      <div class="live-caption">${caption}</div>`;
    super(document.querySelector(`.tag_${id} .cell_output`), { id, label: chart.title, html });
    this.root.classList.add("live-figure");
    this.chart = new foa.Chart(this.find(".live-chart"));

    const input = this.find("input");
    const show = () => {
      const picture = at(input.valueAsNumber);
      this.chart.draw(picture);
      this.write(".live-value", `${symbol} = ${input.value}`);
      this.write(".live-verdict", picture.verdict);
    };
    input.addEventListener("input", show);
    show();
  }
};
