// What the parts of the page share. Text from the server is only ever set as text.

export const $ = (selector, within = document) => within.querySelector(selector);

/** The server's status, its recordings, and the last live frame. */
export const state = { status: null, rows: [], live: null };

export function element(tag, text = "", className = "") {
  return Object.assign(document.createElement(tag), { textContent: text, className });
}

/** Shows `text` in `place`, or hides it if there is none. */
export function tell(place, text) {
  if (place.textContent !== (text ?? "")) place.textContent = text ?? "";
  place.hidden = !text;
}

export async function api(method, path, body) {
  const reply = await fetch(`/api/v1${path}`, {
    method,
    headers: body && { "Content-Type": "application/json" },
    body: body && JSON.stringify(body),
  }).catch(() => Promise.reject(new Error("The server does not answer.")));
  const content = await reply.json().catch(() => null);
  if (!reply.ok) throw new Error(content?.error ?? `The server failed with status ${reply.status}.`);
  return content;
}

let toastTimer;
export function toast(text) {
  tell($("#toast"), text);
  clearTimeout(toastTimer);
  toastTimer = setTimeout(() => tell($("#toast"), null), 3000 + 50 * text.length);
}

/** Runs `work` at each event, one at a time, and shows its error in `place` or as a toast. */
export function on(target, type, work, place) {
  let isBusy = false;
  target.addEventListener(type, async (event) => {
    event.preventDefault();
    if (isBusy) return;
    isBusy = true;
    try {
      if (place) tell(place, null);
      await work(event);
    } catch (error) {
      place ? tell(place, error.message) : toast(error.message);
    }
    isBusy = false;
  });
}

export const MG_DL_PER_MMOL_L = 18.016;
export const isGlucose = () => state.status.quantity === "glucose_mg_dl";
export const unit = () => (isGlucose() ? $("#unit").value : state.status.unit);

/** A value of the model's quantity, in the chosen unit. */
export function shown(value) {
  if (value == null) return "–";
  return (unit() === "mmol/L" ? value / MG_DL_PER_MMOL_L : value).toFixed(1);
}

export function showFigures(place, figures) {
  place.replaceChildren(
    ...figures.map(([value, caption]) => {
      const figure = element("span", caption);
      figure.prepend(element("b", value));
      return figure;
    }),
  );
}
