import { spawnSync } from 'node:child_process'
import { ABIS } from '../../../src/linux/abi/abi.js'
import { Struct } from '../../../src/linux/abi/struct.js'

export const TARGETS = [
  { name: 'x64', abi: ABIS.x64, compiler: 'x86_64-linux-gnu-gcc', flags: [], isTime32: false },
  { name: 'arm64', abi: ABIS.arm64, compiler: 'aarch64-linux-gnu-gcc', flags: [], isTime32: false },
  { name: 'arm', abi: ABIS.arm, compiler: 'arm-linux-gnueabihf-gcc', flags: ['-U_TIME_BITS'], isTime32: true },
  {
    name: 'arm with a 64-bit time_t',
    abi: ABIS.arm,
    compiler: 'arm-linux-gnueabihf-gcc',
    flags: ['-D_TIME_BITS=64', '-D_FILE_OFFSET_BITS=64'],
    isTime32: false,
  },
]

export type Target = (typeof TARGETS)[number]

/** C expressions for a structure's size and the place of each field, with the values that our layout gives them. */
export function claimsAbout(tag: string, layout: Struct<any>) {
  const claims: Record<string, number> = {
    [`sizeof(struct ${tag})`]: layout.size,
    [`_Alignof(struct ${tag})`]: layout.align,
  }
  function visit(parent: Struct<any>, prefix: string, base: number) {
    for (const [name, type] of Object.entries<any>(parent.members)) {
      const offset = base + parent.offsets[name]
      const isAnonymous = name === 'u' && !(tag === 'v4l2_event' && prefix === '')
      if (type instanceof Struct) visit(type, isAnonymous ? prefix : `${prefix}${name}.`, offset)
      else {
        claims[`offsetof(struct ${tag}, ${prefix}${name})`] = offset
        // The C library pads a 32-bit tv_nsec to the 64 bits that the kernel writes.
        if (name !== 'tv_nsec') claims[`sizeof(((struct ${tag} *)0)->${prefix}${name})`] = type.size
      }
    }
  }
  visit(layout, '', 0)
  return claims
}

/** What the compiler makes of each constant expression. It only compiles, so the target need not run here. */
export function evaluate({ compiler, flags }: Target, expressions: string[]) {
  const source = [
    ...['stddef.h', 'time.h', 'linux/videodev2.h', 'linux/v4l2-subdev.h'].map((header) => `#include <${header}>`),
    `const unsigned answers[] = { ${expressions.join(',\n')} };`,
  ].join('\n')
  const { stdout, stderr, status } = spawnSync(compiler, [...flags, '-S', '-xc', '-o-', '-'], {
    input: source,
    encoding: 'utf8',
  })
  if (status !== 0) throw new Error(stderr)
  const answers = [...stdout.matchAll(/^\s*\.(?:long|word)\s+(-?\d+)$/gm)].map(([, word]) => Number(word) >>> 0)
  return Object.fromEntries(expressions.map((expression, i) => [expression, answers[i]]))
}
