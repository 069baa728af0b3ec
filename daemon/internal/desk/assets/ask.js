// A form in a dialog, which stays open until the daemon has taken it.

import { el } from "/frame/frame.js";

/** Resolves to what send returns, or to null if the reader closes the dialog. */
export function ask({ id, title, fields, action, send }) {
  return new Promise((resolve) => {
    const complaint = el("p.notice.bad", { id: `${id}-error`, role: "alert", hidden: true });
    const confirm = el("button.primary", { id: `${id}-confirm` }, action);
    async function submit(event) {
      event.preventDefault();
      confirm.disabled = true;
      try {
        resolve(await send());
        dialog.close();
      } catch (error) {
        complaint.textContent = error.message;
        complaint.hidden = confirm.disabled = false;
      }
    }
    const dialog = el("dialog.wide", { onclose: () => (dialog.remove(), resolve(null)) }, el("form.stack", { onsubmit: submit },
      el("h2", title), fields, complaint,
      el("div.row.end", el("button", { type: "button", onclick: () => dialog.close() }, "Close"), confirm)));
    document.body.append(dialog);
    dialog.showModal();
  });
}
