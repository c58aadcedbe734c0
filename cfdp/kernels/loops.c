/* The inner loops of the kernels. reference.py says what each computes. */

#include "lanes.h"
#include "loops.h"

#define LOOP(name) \
    static void name(char **args, const intptr_t *sizes, const intptr_t *steps, void *unused)

#define CHUNK 1024 /* Terms of each row that stay in the cache while all pairs of rows meet. */

/* Entry by entry. The compiler vectorises the cases whose steps it knows. */

#define EACH(In, Out, RESULT, a_step, b_step, out_step)                                \
    for (intptr_t i = 0; i < count; i++) {                                             \
        In a = *(In *)(as + i * (a_step)), b = *(In *)(bs + i * (b_step));             \
        *(Out *)(out + i * (out_step)) = RESULT;                                       \
    }

#define ENTRYWISE(name, inputs, In, Out, RESULT)                                       \
    LOOP(name) {                                                                       \
        char *as = args[0], *bs = args[inputs - 1], *out = args[inputs];               \
        const intptr_t count = sizes[0], in = sizeof(In), dense = sizeof(Out);         \
        const intptr_t sa = steps[0], sb = steps[inputs - 1], so = steps[inputs];      \
        if (so == dense && sa == in && sb == in) EACH(In, Out, RESULT, in, in, dense)  \
        else if (so == dense && sa == in && !sb) EACH(In, Out, RESULT, in, 0, dense)   \
        else if (so == dense && !sa && sb == in) EACH(In, Out, RESULT, 0, in, dense)   \
        else EACH(In, Out, RESULT, sa, sb, so)                                         \
    }

ENTRYWISE(narrow_words, 1, uint32_t, uint32_t, settle_word(a))
ENTRYWISE(narrow_wide, 1, int64_t, uint32_t, settle_signed(a))
ENTRYWISE(plus, 2, uint32_t, uint32_t, settle_word(settle_word(a) + settle_word(b)))
ENTRYWISE(times, 2, uint32_t, uint32_t, times_one(a, b))
ENTRYWISE(wide_times, 2, int64_t, int64_t, times_one(settle_signed(a), settle_signed(b)))

/* Sums of products. None of these three reduces its result. */

INLINE uint64_t inner_strided(const char *a, intptr_t sa, const char *b, intptr_t sb, intptr_t count) {
    uint64_t sum = 0;
    for (intptr_t i = 0; i < count; i++) {
        uint64_t product = (uint64_t)AT(a + i * sa) * AT(b + i * sb);
        sum += FOLD(product);
    }
    return sum;
}

INLINE uint64_t inner_dense(const char *a, const char *b, intptr_t count) {
    intptr_t whole = count / LANES, done = whole * LANES * WORD;
    Lanes sum = zero();
#define TERM(i) mul(load(a + (i) * LANES * WORD, WORD, LANES), load(b + (i) * LANES * WORD, WORD, LANES))
    ADD_UP(sum, whole, TERM);
#undef TERM
    Half half = FOLD(sum.even) + FOLD(sum.odd);
    uint64_t total = inner_strided(a + done, WORD, b + done, WORD, count % LANES);
    for (int lane = 0; lane < LANES / 2; lane++) total += half[lane];
    return total;
}

INLINE Lanes weighed(const char *weights, intptr_t step, const Lanes *rows, intptr_t count) {
    Lanes sum = zero();
#define TERM(i) scale(rows[i], AT(weights + (i) * step))
    ADD_UP(sum, count, TERM);
#undef TERM
    return sum;
}

/* (k),(k)->() */
LOOP(dot) {
    const intptr_t count = sizes[0], terms = sizes[1], sa = steps[3], sb = steps[4];
    const int dense = sa == WORD && sb == WORD && terms >= LANES;
    const int across = steps[0] <= WORD && steps[0] >= 0 && steps[1] <= WORD && steps[1] >= 0;
    intptr_t n = 0;
    for (; !dense && across && n + LANES <= count; n += LANES) {
        const char *a = args[0] + n * steps[0], *b = args[1] + n * steps[1];
        Lanes sum = zero();
#define FACTOR(from, step) ((step) ? load(from, WORD, LANES) : factor(AT(from)))
#define TERM(i) mul(FACTOR(a + (i) * sa, steps[0]), FACTOR(b + (i) * sb, steps[1]))
        ADD_UP(sum, terms, TERM);
#undef TERM
        store(args[2] + n * steps[2], steps[2], LANES, settle(sum));
    }
    for (; n < count; n++) {
        const char *a = args[0] + n * steps[0], *b = args[1] + n * steps[1];
        uint64_t sum = dense ? inner_dense(a, b, terms) : inner_strided(a, sa, b, sb, terms);
        AT(args[2] + n * steps[2]) = settle_one(sum);
    }
}

typedef struct {
    char *at;
    intptr_t down, across;
} Grid;

INLINE char *cell(Grid grid, intptr_t row, intptr_t column) {
    return grid.at + row * grid.down + column * grid.across;
}

INLINE Grid transposed(Grid grid) { return (Grid){grid.at, grid.across, grid.down}; }

INLINE Grid operand(char **args, const intptr_t *steps, int index, intptr_t stack, int first) {
    return (Grid){args[index] + stack * steps[index], steps[first], steps[first + 1]};
}

INLINE void load_rows(Lanes *rows, intptr_t count, Grid grid, intptr_t column, intptr_t width) {
    for (intptr_t row = 0; row < count; row++)
        rows[row] = load(cell(grid, row, column), grid.across, width);
}

/* For terms that lie side by side in both factors. */
INLINE void matmul_by_terms(Grid a, Grid b, Grid out, intptr_t n, intptr_t k, intptr_t m) {
    for (intptr_t start = 0; start < k; start += CHUNK)
        for (intptr_t i = 0; i < n; i++)
            for (intptr_t j = 0; j < m; j++) {
                uint64_t sum = inner_dense(cell(a, i, start), cell(b, start, j), LEAST(CHUNK, k - start));
                AT(cell(out, i, j)) = settle_one(start ? sum + AT(cell(out, i, j)) : sum);
            }
}

INLINE void matmul_by_columns(Grid a, Grid b, Grid out, intptr_t n, intptr_t k, intptr_t m) {
    Lanes rows[ROWS];
    for (intptr_t start = 0; start < k || !start; start += ROWS) {
        const intptr_t terms = LEAST(ROWS, k - start);
        const Grid part = {cell(b, start, 0), b.down, b.across};
        for (intptr_t j = 0; j < m; j += LANES) {
            const intptr_t width = LEAST(LANES, m - j);
            load_rows(rows, terms, part, j, width);
            for (intptr_t i = 0; i < n; i++) {
                Lanes sum = weighed(cell(a, i, start), a.across, rows, terms);
                if (start) sum = add(sum, scale(load(cell(out, i, j), out.across, width), 1));
                store(cell(out, i, j), out.across, width, settle(sum));
            }
        }
    }
}

/* (n?,k),(k,m?)->(n?,m?) */
LOOP(matmul) {
    for (intptr_t stack = 0; stack < sizes[0]; stack++) {
        intptr_t n = sizes[1], k = sizes[2], m = sizes[3];
        Grid a = operand(args, steps, 0, stack, 3), b = operand(args, steps, 1, stack, 5);
        Grid out = operand(args, steps, 2, stack, 7);
        if (a.across == WORD && b.down == WORD && k >= LANES * LEAST(4, LEAST(n, m)) && k) {
            matmul_by_terms(a, b, out, n, k, m);
            continue;
        }
        if (n > m && m < LANES / 2) { /* Or most lanes would be idle. */
            const Grid left = transposed(b);
            b = transposed(a), a = left, out = transposed(out), n = sizes[3], m = sizes[1];
        }
        /* Dealing among three nodes, and folding. Loops of a known length need no counting. */
        if (n == 2 && k == 3) matmul_by_columns(a, b, out, 2, 3, m);
        else if (k == 8) matmul_by_columns(a, b, out, n, 8, m);
        else matmul_by_columns(a, b, out, n, k, m);
    }
}

/* (n),(k,n)->(k,n): (y - r)^e / e! is the sum of y^i / i! * (-r)^j / j! over i + j = e. */
LOOP(shift) {
    const intptr_t n = sizes[1], k = sizes[2];
    Lanes ys[ROWS], rs[ROWS];
    if (too_many(k)) return;
    for (intptr_t stack = 0; stack < sizes[0]; stack++) {
        const Grid masks = operand(args, steps, 1, stack, 4), out = operand(args, steps, 2, stack, 6);
        for (intptr_t j = 0; j < n; j += LANES) {
            const intptr_t width = LEAST(LANES, n - j);
            const Lanes y = load(args[0] + stack * steps[0] + j * steps[3], steps[3], width);
            Lanes power = factor(1);
            load_rows(rs, k, masks, j, width);
            for (intptr_t e = 0; e < k; e++) {
                const uint32_t inverse = inverse_factorials[e];
                ys[e] = trim(fold(scale(power, inverse)));
                rs[e] = trim(fold(scale(rs[e], e % 2 ? P - inverse : inverse)));
                power = trim(fold(mul(power, y)));
            }
            for (intptr_t e = 0; e < k; e++) {
                Lanes sum = zero();
#define TERM(i) mul(ys[i], rs[e - (i)])
                ADD_UP(sum, e + 1, TERM);
#undef TERM
                store(cell(out, e, j), out.across, width, settle(scale(fold(fold(sum)), factorials[e])));
            }
        }
    }
}

/* (o,b,a),(a,n),(b,n)->(o,n) */
LOOP(bilinear) {
    const intptr_t outputs = sizes[1], b = sizes[2], a = sizes[3], n = sizes[4];
    Lanes lows[ROWS], highs[ROWS];
    if (too_many(a) || too_many(b)) return;
    for (intptr_t stack = 0; stack < sizes[0]; stack++) {
        const Grid weights = operand(args, steps, 0, stack, 4), low = operand(args, steps, 1, stack, 7);
        const Grid high = operand(args, steps, 2, stack, 9), out = operand(args, steps, 3, stack, 11);
        for (intptr_t j = 0; j < n; j += LANES) {
            const intptr_t width = LEAST(LANES, n - j);
            load_rows(lows, a, low, j, width);
            load_rows(highs, b, high, j, width);
            for (intptr_t o = 0; o < outputs; o++) {
                Lanes sum = zero();
                for (intptr_t row = 0; row < b; row++) {
                    const Lanes value = fold(fold(weighed(cell(weights, o, row), steps[6], lows, a)));
                    sum = add(sum, fold(mul(value, highs[row])));
                }
                store(cell(out, o, j), out.across, width, settle(sum));
            }
        }
    }
}

Loops VARIANT = {{narrow_words, narrow_wide}, plus, times, wide_times, dot, matmul, shift, bilinear};
