/* Arithmetic modulo P = 2^31 - 1, on one value and on a register full at once.
 * No branch and no address depends on a value. */

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* The compilers do not see by themselves that both factors have only 32 bits. */
#if defined(__AVX512F__)
#include <immintrin.h>
#define LANES 16
#define MUL(a, b) ((Half)_mm512_mul_epu32((__m512i)(a), (__m512i)(b)))
#elif defined(__AVX2__)
#include <immintrin.h>
#define LANES 8
#define MUL(a, b) ((Half)_mm256_mul_epu32((__m256i)(a), (__m256i)(b)))
#else
#define LANES 4
#define MUL(a, b) (((a) & UINT32_MAX) * ((b) & UINT32_MAX))
#endif

#define P UINT64_C(0x7fffffff)
#define WORD ((ptrdiff_t)sizeof(uint32_t))
#define INLINE static inline __attribute__((always_inline))
#define LEAST(a, b) ((a) < (b) ? (a) : (b))
#define AT(place) (*(uint32_t *)(place))

/* 2^31 is 1, so the high bits can be added to the low ones. Any 64 bits become 34. */
#define FOLD(x) (((x) & P) + ((x) >> 31))
/* From below 2P to below P. */
#define TRIM(x) (((x) + (((x) + 1) >> 31)) & P)

INLINE uint32_t settle_one(uint64_t x) {
    x = FOLD(x);
    x = FOLD(x);
    return (uint32_t)TRIM(x);
}

INLINE uint32_t settle_word(uint32_t x) {
    x = (x & (uint32_t)P) + (x >> 31);
    return (x + ((x + 1) >> 31)) & (uint32_t)P;
}

/* Read without its sign, a negative number is 2^64 too large, and 2^64 is 4. */
INLINE uint32_t settle_signed(int64_t value) {
    uint64_t x = (uint64_t)value;
    x = FOLD(x) + ((uint64_t)(value >> 63) & (P - 4));
    x = FOLD(x);
    return (uint32_t)TRIM(x);
}

INLINE uint32_t times_one(uint32_t a, uint32_t b) {
    uint64_t x = (uint64_t)a * b;
    x = FOLD(x);
    return (uint32_t)TRIM(x);
}

/* Values with 64 bits of room each. Taking every other one needs no shuffle. */
typedef uint64_t Half __attribute__((vector_size(4 * LANES)));
typedef uint32_t Words __attribute__((vector_size(4 * LANES)));
typedef struct {
    Half even, odd;
} Lanes;

INLINE Lanes zero(void) { return (Lanes){{0}, {0}}; }
/* `factor` and `load` leave other bits above the low 32, so their results may only go to `mul`. */
INLINE Lanes factor(uint32_t x) { return (Lanes){(Half)((Words){0} + x), (Half)((Words){0} + x)}; }
INLINE Lanes add(Lanes a, Lanes b) { return (Lanes){a.even + b.even, a.odd + b.odd}; }
INLINE Lanes mul(Lanes a, Lanes b) { return (Lanes){MUL(a.even, b.even), MUL(a.odd, b.odd)}; }
INLINE Lanes scale(Lanes a, uint32_t b) { return mul(a, factor(b)); }
INLINE Lanes fold(Lanes a) { return (Lanes){FOLD(a.even), FOLD(a.odd)}; }
INLINE Lanes trim(Lanes a) { return (Lanes){TRIM(a.even), TRIM(a.odd)}; }
INLINE Lanes settle(Lanes a) { return trim(fold(fold(a))); }

/* `count` values that are `step` bytes apart, and zeros after them. */
INLINE Lanes load(const char *from, ptrdiff_t step, ptrdiff_t count) {
    Half both;
    if (step == WORD && count == LANES) {
        memcpy(&both, from, sizeof both);
#ifdef __AVX512F__
    } else if (step == WORD) {
        both = (Half)_mm512_maskz_loadu_epi32((1 << count) - 1, from);
#endif
    } else {
        uint32_t words[LANES] = {0};
        for (ptrdiff_t i = 0; i < count; i++) words[i] = AT(from + i * step);
        memcpy(&both, words, sizeof both);
    }
    return (Lanes){both, both >> 32};
}

INLINE void store(char *to, ptrdiff_t step, ptrdiff_t count, Lanes values) {
    Half both = values.even | values.odd << 32;
    if (step == WORD && count == LANES) {
        memcpy(to, &both, sizeof both);
#ifdef __AVX512F__
    } else if (step == WORD) {
        _mm512_mask_storeu_epi32(to, (1 << count) - 1, (__m512i)both);
#endif
    } else {
        uint32_t words[LANES];
        memcpy(words, &both, sizeof both);
        for (ptrdiff_t i = 0; i < count; i++) AT(to + i * step) = words[i];
    }
}

/* Add TERM(0) to TERM(count - 1) to `sum`. Four products of reduced values fit into 64 bits. */
#define ADD_UP(sum, count, TERM)                                                           \
    do {                                                                                   \
        ptrdiff_t at = 0;                                                                  \
        for (; at + 4 <= (count); at += 4)                                                 \
            sum = add(sum, fold(add(add(TERM(at), TERM(at + 1)),                           \
                                    add(TERM(at + 2), TERM(at + 3)))));                    \
        Lanes rest = zero();                                                               \
        for (; at < (count); at++) rest = add(rest, TERM(at));                             \
        sum = add(sum, fold(rest));                                                        \
    } while (0)
