// Saving a member for reuse, exchanging it as a member file, and its field aid.

import { download, form, get, send, url } from "../api.js";
import { button, fileButton } from "../ui/controls.js";
import { h } from "../ui/dom.js";
import { chooseFromList } from "../ui/list-dialog.js";
import { toast } from "../ui/messages.js";
import { units, words } from "../units.js";

/** `attempt(work)` shows what `work` throws beside the fields. */
export function memberTools(member, attempt) {
  const withContent = (work) => () =>
    attempt(async () => {
      try {
        await work(member.value ?? { kind: "" });
      } catch (error) {
        error.fields = Object.fromEntries(Object.entries(error.fields ?? {}).map(([key, text]) => [`member.${key}`, text]));
        throw error;
      }
    });
  async function save(content) {
    await send("POST", "/members", content);
    toast(`Saved ${content.name} for reuse.`);
  }
  const exportFile = (content) => download(url("/members/to-file"), `${content.name || "member"}.toml`, content);
  const fieldAid = (content) => download(url("/members/field-aid", { units: units() }), `${content.name || "member"}-field-aid.pdf`, content);
  async function importFile([file]) {
    member.value = await send("POST", "/members/from-file", form({ file }));
  }
  return h(
    "div.actions.member-tools",
    button("Saved members", () => chooseSaved(member), { kind: "quiet" }),
    button("Save a copy", withContent(save), { kind: "quiet", title: "Save this member for reuse in this inspection" }),
    h("span.spacer"),
    fileButton("Import", importFile, { accept: ".toml,.txt", kind: "quiet", title: "Open a member file" }),
    button("Export", withContent(exportFile), { kind: "quiet", title: "Download as a member file" }),
    button("Field aid", withContent(fieldAid), { kind: "quiet", title: "A one-page PDF of residual shear capacity against crack width, to take on site" }),
  );
}

const chooseSaved = (member) =>
  chooseFromList("Saved members", {
    async load() {
      const item = ({ id, file, member: content, error }) => ({
        path: `/members/${id}`,
        name: content?.name || file,
        hint: content && words(content.kind),
        error,
        use: () => (member.value = content),
      });
      return (await get("/members")).members.map(item);
    },
    empty: "None yet. Fill in a member, give it a name and choose Save a copy.",
    loss: "Members that were described with it keep their description.",
  });
