import type { CType } from './c-types.js'

type Members = Record<string, CType<unknown>>

/** Every field of a structure, as reading gives them. */
export type Fields<M extends Members> = { [K in keyof M]: ReturnType<M[K]['read']> }

/** Some of the fields, at any depth, as writing takes them. */
export type Some<T> = T extends unknown[] ? T : T extends object ? { [K in keyof T]?: Some<T[K]> } : T

/** The fields of a structure, by its layout. */
export type FieldsOf<S> = S extends Struct<infer M> ? Fields<M> : never

/** A C structure or union: where its members lie, and how to read and write them. It can be a member of another. */
export class Struct<M extends Members> implements CType<Fields<M>> {
  readonly size: number
  readonly align: number
  readonly offsets = {} as Record<keyof M, number>
  readonly #members: [keyof M, CType<unknown>][]

  constructor(
    readonly members: M,
    kind: 'struct' | 'packed' | 'union',
  ) {
    this.#members = Object.entries(members)
    let end = 0
    this.align = 1
    for (const [name, type] of this.#members) {
      const align = kind === 'packed' ? 1 : type.align
      this.offsets[name] = kind === 'union' ? 0 : roundUp(end, align)
      end = Math.max(end, this.offsets[name] + type.size)
      this.align = Math.max(this.align, align)
    }
    this.size = roundUp(end, this.align)
  }

  /** A union gives each of its members' view of the same bytes. */
  read(bytes: Buffer, at = 0): Fields<M> {
    const fields = {} as Record<keyof M, unknown>
    for (const [name, type] of this.#members) fields[name] = type.read(bytes, at + this.offsets[name])
    return fields as Fields<M>
  }

  /** Fields that are not given keep their bytes. */
  write(bytes: Buffer, at: number, fields: Some<Fields<M>> | Fields<M>): void {
    for (const [name, type] of this.#members) {
      const value = (fields as Record<keyof M, unknown>)[name]
      if (value !== undefined) type.write(bytes, at + this.offsets[name], value)
    }
  }

  /** New bytes, zero but for the fields given. */
  encode(fields?: Some<Fields<M>>): Buffer {
    const bytes = Buffer.alloc(this.size)
    if (fields) this.write(bytes, 0, fields)
    return bytes
  }
}

export function struct<M extends Members>(members: M): Struct<M> {
  return new Struct(members, 'struct')
}

/** A structure with no padding, and no alignment of its own. */
export function packed<M extends Members>(members: M): Struct<M> {
  return new Struct(members, 'packed')
}

export function union<M extends Members>(members: M): Struct<M> {
  return new Struct(members, 'union')
}

function roundUp(offset: number, align: number): number {
  return Math.ceil(offset / align) * align
}
