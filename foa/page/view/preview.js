// Hands projects to the solver's Web Worker, one at a time, and reports only on the latest.

foa.Preview = class Preview {
  #latest = null;
  #solving = null;

  /** `report` gets each of the worker's answers: a `change`, which may be null, or a `failure`. */
  constructor(report) {
    const source = new Blob([foa.byId("solver").textContent], { type: "text/javascript" });
    this.worker = new Worker(URL.createObjectURL(source));
    this.worker.postMessage({ model: foa.data.model, packed: foa.byId("distances").textContent });
    this.worker.onmessage = ({ data }) => {
      const isLatest = this.#solving === this.#latest;
      this.#solving = null;
      if (isLatest) report(data);
      else this.ask(this.#latest);
    };
  }

  /** Solve a plan. Null withdraws the last one. */
  ask(plan) {
    this.#latest = plan;
    if (!plan || this.#solving) return;
    this.#solving = plan;
    this.worker.postMessage(plan);
  }
};
