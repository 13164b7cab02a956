// Some rows of a sheet, to be edited. Each has its faults below it. All is bound as text.
export default {
  props: { header: Array, rows: Array },
  template: `
    <table class="grid" v-if="header.length">
      <thead><tr><th></th>
        <th v-for="[name, meaning] in header">{{ name }}<div :class="meaning ? 'meaning' : 'unread'">{{ meaning || "not read" }}</div></th>
        <th></th></tr></thead>
      <tbody><template v-for="[line, cells, notes] in rows" :key="line">
        <tr :class="{ faulty: notes.some(([, fault]) => fault) }" :data-line="line">
          <th>{{ line }}</th>
          <td v-for="([name], column) in header"><input :value="typing[line + ' ' + column] ?? cells[column] ?? ''" spellcheck="false"
            :aria-label="name + ', row ' + line" :size="widths[column]" @keydown.enter="down($event, line, column)"
            @input="typing[line + ' ' + column] = $event.target.value" @keydown.esc="forget(line, column)"
            @blur="commit(line, column, cells[column] ?? '')" /></td>
          <th><button tabindex="-1" :aria-label="'Clear row ' + line" title="Clear this row" @click="$emit('clear', line)">×</button></th>
        </tr>
        <tr v-for="[text, fault] in notes"><th></th><td :colspan="header.length + 1" :class="fault ? 'problem' : 'warning'">{{ text }}</td></tr>
      </template></tbody>
    </table>`,
  data: () => ({ typing: {} }),
  computed: {
    widths() {
      const longest = (column) => Math.max(4, ...this.rows.map(([, cells]) => (cells[column] ?? "").length));
      return this.header.map((_, column) => Math.min(32, longest(column)));
    },
  },
  methods: {
    commit(line, column, before) {
      const text = this.typing[line + " " + column];
      if (text !== undefined && text !== before) this.$emit("edit", line, column, text);
      else this.forget(line, column);
    },
    forget(line, column) {
      delete this.typing[line + " " + column];
    },
    down(event, line, column) {
      const next = this.rows[this.rows.findIndex((row) => row[0] === line) + 1];
      event.target.blur();
      this.$el.querySelectorAll(`tr[data-line="${next?.[0]}"] input`)[column]?.focus();
    },
  },
};
