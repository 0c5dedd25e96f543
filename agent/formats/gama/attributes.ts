// The values of an element's attributes, each checked.

import { listSome, quote } from '../../base/wording.js';
import { type DataFile, errorAt } from '../../data/data-file.js';
import type { Element } from './elements.js';

const NUMBER = /^[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?$/;
const DEGREES_MINUTES_SECONDS = /^([+-]?)(\d+)-(\d+)-(\d+(?:\.\d*)?)$/;

export const GON_IN_A_TURN = 400;
export const DEGREES_IN_A_TURN = 360;

export class Attributes {
  constructor(
    private readonly file: DataFile,
    readonly element: Element,
  ) {}

  has(name: string): boolean {
    return Boolean(this.element.attributes[name]);
  }

  text(name: string, otherwise?: string): string {
    return (
      (this.element.attributes[name] || otherwise) ??
      this.refuse(`<${this.element.name}> has no ${name}. Add it.`)
    );
  }

  choice<Choice extends string>(name: string, choices: readonly Choice[]): Choice {
    const text = this.text(name, choices[0]);
    return (
      choices.find((choice) => choice === text) ??
      this.refuse(`${name} is ${quote(text)}. Write one of ${listSome(choices)}.`)
    );
  }

  number(name: string, otherwise?: number): number {
    return otherwise === undefined || this.has(name)
      ? this.numberIn(this.text(name), name)
      : otherwise;
  }

  positive(name: string, otherwise?: number): number {
    const value = this.number(name, otherwise);
    return value > 0 ? value : this.refuse(`${name} is ${value}. Give a number above 0.`);
  }

  /** In gon, or in degrees if it is written as d-m-s. */
  angle(name: string): { value: number; turn: number } {
    const text = this.text(name);
    const parts = DEGREES_MINUTES_SECONDS.exec(text);
    if (!parts) return { value: this.numberIn(text, name), turn: GON_IN_A_TURN };
    const [degrees, minutes, seconds] = parts.slice(2).map(Number);
    // Rounding often leaves 60 seconds.
    if (minutes >= 60 || seconds > 60)
      this.refuse(`${name} is ${quote(text)}, but minutes and seconds end at 60. Correct it.`);
    const size = degrees + minutes / 60 + seconds / 3600;
    return { value: parts[1] === '-' ? -size : size, turn: DEGREES_IN_A_TURN };
  }

  /** `what` says where the word stands. */
  numberIn(word: string, what: string): number {
    if (NUMBER.test(word) && Number.isFinite(Number(word))) return Number(word);
    const cure = word.includes(',') ? 'Write it with a decimal point, and no commas' : 'Correct it';
    return this.refuse(`${quote(word)}, in ${what}, is not a finite number. ${cure}.`);
  }

  refuse(message: string): never {
    throw errorAt(this.file, this.element.line, message);
  }
}
