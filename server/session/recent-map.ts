/** Keeps at least the `capacity` entries used last, and at most twice as many. A hit costs one lookup. */
export class RecentMap<Item> {
  #recent = new Map<string, Item>();
  #older = new Map<string, Item>();

  constructor(private readonly capacity: number) {}

  get(key: string): Item | undefined {
    const recent = this.#recent.get(key);
    if (recent !== undefined) return recent;
    const older = this.#older.get(key);
    return older === undefined ? undefined : this.set(key, older);
  }

  set(key: string, item: Item): Item {
    if (this.#recent.size >= this.capacity)
      [this.#older, this.#recent] = [this.#recent, new Map<string, Item>()];
    this.#recent.set(key, item);
    return item;
  }
}
