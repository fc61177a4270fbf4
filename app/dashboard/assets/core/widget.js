import { h, patch } from "./dom.js";

/**
 * Defines an element with state of its own, which outlives the page's refreshes.
 *
 * `draw(model, self)` returns its content. It may read `self.state` and `self.clientWidth`, and its
 * handlers call `self.update(changes)`. Returns the function that views call with a model.
 */
export function widget(name, draw) {
  customElements.define(
    name,
    class extends HTMLElement {
      state = {};
      #model;
      #drawnWidth;
      #resizes = new ResizeObserver(() => {
        if (this.clientWidth !== this.#drawnWidth) requestAnimationFrame(() => this.#draw());
      });

      set model(model) {
        this.#model = model;
        this.#draw();
      }

      update(changes) {
        Object.assign(this.state, changes);
        this.#draw();
      }

      connectedCallback() {
        this.#resizes.observe(this);
        this.#draw();
      }

      disconnectedCallback() {
        this.#resizes.disconnect();
      }

      #draw() {
        if (!this.isConnected) return;
        this.#drawnWidth = this.clientWidth;
        patch(this, draw(this.#model, this));
      }
    },
  );
  return (model) => h(name, { model, "data-key": model.key });
}
