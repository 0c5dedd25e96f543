/** Unlike assignment, this takes `__proto__` for an ordinary key. */
export function setField<Value>(record: Record<string, Value>, key: string, value: Value): void {
  if (key !== '__proto__') record[key] = value;
  else {
    const ordinary = { enumerable: true, writable: true, configurable: true };
    Object.defineProperty(record, key, { ...ordinary, value });
  }
}
