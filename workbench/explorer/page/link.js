// The talk with the server. One request is out at a time, and a newer value replaces an older one that still waits.

const REPLACEABLE = ["set", "duration", "step", "method"];
// In ms. A run that has taken this long gives way to a newer value; a quicker one finishes, so that a drag redraws.
const PATIENCE = 400;
const REST = 120;

export async function post(action, body = {}) {
  const response = await fetch(action, { method: "POST", body: JSON.stringify(body) }).catch(() => {
    throw new Error("The explorer does not answer. It may have been closed.");
  });
  if (!response.ok) throw new Error(await response.text());
  return response.json();
}

export function unpack(text, Type = Float64Array) {
  const binary = atob(text),
    bytes = new Uint8Array(binary.length);
  for (let k = 0; k < bytes.length; k++) bytes[k] = binary.charCodeAt(k);
  return new Type(bytes.buffer);
}

// `page` has `view()`, for what goes with each request, and `busy`, `updated`, `rested` and `failed`.
export class Link {
  waiting = [];
  wanted = false;
  active = null;

  constructor(page) {
    this.page = page;
  }

  send(...commands) {
    for (const command of commands) {
      const last = this.waiting.at(-1);
      if (REPLACEABLE.includes(command.do) && last?.do === command.do && last.name === command.name) this.waiting.pop();
      this.waiting.push(command);
    }
    this.wanted = true;
    clearTimeout(this.resting);
    if (!this.active) this.work();
    else if (commands.some((command) => REPLACEABLE.includes(command.do))) this.hurry(this.active);
  }

  hurry(active) {
    active.timer ??= setTimeout(
      () => this.active === active && this.stop(),
      active.began + PATIENCE - performance.now(),
    );
  }

  stop() {
    if (this.active) post("stop", { id: this.active.id }).catch(this.page.failed);
  }

  async work() {
    let good = false;
    while (this.wanted) {
      this.wanted = false;
      this.active = { id: Math.random(), began: performance.now() };
      this.page.busy();
      try {
        const state = await post("update", {
          id: this.active.id,
          commands: this.waiting.splice(0),
          ...this.page.view(),
        });
        await this.page.updated(state, this.waiting);
        good = !state.stale;
      } catch (error) {
        this.page.failed(error);
      }
    }
    this.active = null;
    if (good) this.resting = setTimeout(() => post("extras").then(this.page.rested).catch(this.page.failed), REST);
  }
}
