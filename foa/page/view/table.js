// The zones as a table that sorts by any column. It shows a hundred rows more at a time.

foa.ZoneTable = class ZoneTable {
  static ROWS = 100;

  #layers = [];
  #zones = [...foa.data.ids.keys()];
  #by = null; // the name of a layer, or null for the zones' own names
  #falling = false;
  #shown = ZoneTable.ROWS;

  constructor() {
    this.sheet = foa.byId("sheet");
    foa.byId("more").onclick = () => {
      this.#shown += ZoneTable.ROWS;
      this.draw();
    };
  }

  setLayers(layers) {
    this.#layers = layers;
    this.draw();
  }

  keepOnly(zones) {
    this.#zones = zones;
    this.draw();
  }

  sort(name, falling) {
    this.#by = name;
    this.#falling = falling;
    this.#shown = ZoneTable.ROWS;
    this.draw();
  }

  draw() {
    if (this.sheet.hidden) return;
    const { element, words } = foa;
    const columns = [{ name: null, label: "Zone" }, ...this.#layers];
    const row = (zone) =>
      element(
        "tr",
        {},
        element("th", { scope: "row" }, words.zone(zone)),
        ...this.#layers.map((layer) => element("td", {}, layer.write(layer.values[zone]))),
      );
    const zones = this.#sorted();
    const headings = columns.map((column, place) => this.#heading(column, place));
    this.sheet.querySelector("thead").replaceChildren(element("tr", {}, ...headings));
    this.sheet.querySelector("tbody").replaceChildren(...zones.slice(0, this.#shown).map(row));
    foa.byId("more").hidden = zones.length <= this.#shown;
    foa.byId("more").textContent = `Show more of the ${words.count(zones.length, "zone")}`;
  }

  #heading({ name, label }, place) {
    const sorted = name === this.#by;
    const onclick = () => {
      this.sort(name, sorted ? !this.#falling : name !== null);
      this.sheet.querySelectorAll("thead button")[place].focus();
    };
    const cell = foa.element("th", { scope: "col" }, foa.element("button", { onclick }, label));
    if (sorted) cell.setAttribute("aria-sort", this.#falling ? "descending" : "ascending");
    return cell;
  }

  /** Zones with no value go last, either way. */
  #sorted() {
    const sign = this.#falling ? -1 : 1;
    const values = this.#layers.find(({ name }) => name === this.#by)?.values;
    if (!values) {
      const { compare } = new Intl.Collator("en", { numeric: true });
      return this.#zones.toSorted((a, b) => sign * compare(foa.words.zone(a), foa.words.zone(b)));
    }
    const key = (zone) => Number.isFinite(values[zone]) ? sign * values[zone] : Number.MAX_VALUE;
    return this.#zones.toSorted((a, b) => key(a) - key(b));
  }
};
