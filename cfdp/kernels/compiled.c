/* The inner loops of the kernels, as numpy's ufuncs: numpy checks the shapes, broadcasts and
 * allocates. reference.py says what each computes. */

#define Py_LIMITED_API 0x030B0000
#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#include <Python.h>
#include <numpy/ndarraytypes.h>
#include <numpy/ufuncobject.h>

#include "lanes.h"

/* One copy for each generation of processors, of which the loader picks the best. */
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && __GNUC__ >= 12
#define CLONED __attribute__((target_clones("arch=x86-64-v4", "arch=x86-64-v3", "default")))
#else
#define CLONED
#endif

#define LOOP(name) \
    CLONED static void name(char **args, const npy_intp *sizes, const npy_intp *steps, void *unused)

#define ROWS 320   /* Of sixteen values each, on the stack. */
#define CHUNK 2048 /* Terms of each row that stay in the cache while all pairs of rows meet. */

static uint32_t factorials[ROWS], inverse_factorials[ROWS];

static int too_many(npy_intp rows) {
    if (rows <= ROWS) return 0;
    PyGILState_STATE state = PyGILState_Ensure();
    PyErr_SetString(PyExc_ValueError, "too many powers");
    PyGILState_Release(state);
    return 1;
}

/* Entry by entry. The compiler vectorises the cases whose steps it knows. */

#define EACH(In, Out, RESULT, a_step, b_step, out_step)                                \
    for (npy_intp i = 0; i < count; i++) {                                             \
        In a = *(In *)(as + i * (a_step)), b = *(In *)(bs + i * (b_step));             \
        *(Out *)(out + i * (out_step)) = RESULT;                                       \
    }

#define ENTRYWISE(name, inputs, In, Out, RESULT)                                       \
    LOOP(name) {                                                                       \
        char *as = args[0], *bs = args[inputs - 1], *out = args[inputs];               \
        const npy_intp count = sizes[0], in = sizeof(In), dense = sizeof(Out);         \
        const npy_intp sa = steps[0], sb = steps[inputs - 1], so = steps[inputs];      \
        if (so == dense && sa == in && sb == in) EACH(In, Out, RESULT, in, in, dense)  \
        else if (so == dense && sa == in && !sb) EACH(In, Out, RESULT, in, 0, dense)   \
        else if (so == dense && !sa && sb == in) EACH(In, Out, RESULT, 0, in, dense)   \
        else EACH(In, Out, RESULT, sa, sb, so)                                         \
    }

ENTRYWISE(narrow_words, 1, uint32_t, uint32_t, settle_one(a))
ENTRYWISE(narrow_wide, 1, int64_t, uint32_t, settle_signed(a))
ENTRYWISE(plus, 2, uint32_t, uint32_t, settle_one((uint64_t)a + b))
ENTRYWISE(times, 2, uint32_t, uint32_t, times_one(a, b))
ENTRYWISE(wide_times, 2, int64_t, int64_t, times_one(settle_signed(a), settle_signed(b)))

/* Sums of products. None of these three reduces its result. */

INLINE uint64_t inner_strided(const char *a, npy_intp sa, const char *b, npy_intp sb, npy_intp count) {
    uint64_t sum = 0;
    for (npy_intp i = 0; i < count; i++) {
        uint64_t product = (uint64_t)AT(a + i * sa) * AT(b + i * sb);
        sum += FOLD(product);
    }
    return sum;
}

INLINE uint64_t inner_dense(const char *a, const char *b, npy_intp count) {
    npy_intp whole = count / LANES, done = whole * LANES * WORD;
    Lanes sum = all(0);
#define TERM(i) mul(load(a + (i) * LANES * WORD, WORD, LANES), load(b + (i) * LANES * WORD, WORD, LANES))
    ADD_UP(sum, whole, TERM);
#undef TERM
    Half half = FOLD(sum.even) + FOLD(sum.odd);
    uint64_t total = inner_strided(a + done, WORD, b + done, WORD, count % LANES);
    for (int lane = 0; lane < LANES / 2; lane++) total += half[lane];
    return total;
}

INLINE Lanes weighed(const char *weights, npy_intp step, const Lanes *rows, npy_intp count) {
    Lanes sum = all(0);
#define TERM(i) scale(rows[i], AT(weights + (i) * step))
    ADD_UP(sum, count, TERM);
#undef TERM
    return sum;
}

/* (k),(k)->() */
LOOP(dot) {
    const npy_intp count = sizes[0], terms = sizes[1], sa = steps[3], sb = steps[4];
    const int dense = sa == WORD && sb == WORD && terms >= LANES;
    const int across = steps[0] <= WORD && steps[0] >= 0 && steps[1] <= WORD && steps[1] >= 0;
    npy_intp n = 0;
    for (; !dense && across && n + LANES <= count; n += LANES) {
        const char *a = args[0] + n * steps[0], *b = args[1] + n * steps[1];
        Lanes sum = all(0);
#define FACTOR(from, step) ((step) ? load(from, WORD, LANES) : all(AT(from)))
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
    npy_intp down, across;
} Grid;

INLINE char *cell(Grid grid, npy_intp row, npy_intp column) {
    return grid.at + row * grid.down + column * grid.across;
}

INLINE Grid transposed(Grid grid) { return (Grid){grid.at, grid.across, grid.down}; }

INLINE Grid operand(char **args, const npy_intp *steps, int index, npy_intp stack, int first) {
    return (Grid){args[index] + stack * steps[index], steps[first], steps[first + 1]};
}

INLINE void load_rows(Lanes *rows, npy_intp count, Grid grid, npy_intp column, npy_intp width) {
    for (npy_intp row = 0; row < count; row++)
        rows[row] = load(cell(grid, row, column), grid.across, width);
}

/* For terms that lie side by side in both factors. */
INLINE void matmul_by_terms(Grid a, Grid b, Grid out, npy_intp n, npy_intp k, npy_intp m) {
    for (npy_intp start = 0; start < k; start += CHUNK)
        for (npy_intp i = 0; i < n; i++)
            for (npy_intp j = 0; j < m; j++) {
                uint64_t sum = inner_dense(cell(a, i, start), cell(b, start, j), LEAST(CHUNK, k - start));
                AT(cell(out, i, j)) = settle_one(start ? sum + AT(cell(out, i, j)) : sum);
            }
}

INLINE void matmul_by_columns(Grid a, Grid b, Grid out, npy_intp n, npy_intp k, npy_intp m) {
    Lanes rows[ROWS];
    for (npy_intp start = 0; start < k || !start; start += ROWS) {
        const npy_intp terms = LEAST(ROWS, k - start);
        const Grid part = {cell(b, start, 0), b.down, b.across};
        for (npy_intp j = 0; j < m; j += LANES) {
            const npy_intp width = LEAST(LANES, m - j);
            load_rows(rows, terms, part, j, width);
            for (npy_intp i = 0; i < n; i++) {
                Lanes sum = weighed(cell(a, i, start), a.across, rows, terms);
                if (start) sum = add(sum, load(cell(out, i, j), out.across, width));
                store(cell(out, i, j), out.across, width, settle(sum));
            }
        }
    }
}

/* (n?,k),(k,m?)->(n?,m?) */
LOOP(matmul) {
    for (npy_intp stack = 0; stack < sizes[0]; stack++) {
        npy_intp n = sizes[1], k = sizes[2], m = sizes[3];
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
        matmul_by_columns(a, b, out, n, k, m);
    }
}

/* (n),(k,n)->(k,n): (y - r)^e / e! is the sum of y^i / i! * (-r)^j / j! over i + j = e. */
LOOP(shift) {
    const npy_intp n = sizes[1], k = sizes[2];
    Lanes ys[ROWS], rs[ROWS];
    if (too_many(k)) return;
    for (npy_intp stack = 0; stack < sizes[0]; stack++) {
        const Grid masks = operand(args, steps, 1, stack, 4), out = operand(args, steps, 2, stack, 6);
        for (npy_intp j = 0; j < n; j += LANES) {
            const npy_intp width = LEAST(LANES, n - j);
            const Lanes y = load(args[0] + stack * steps[0] + j * steps[3], steps[3], width);
            Lanes power = all(1);
            load_rows(rs, k, masks, j, width);
            for (npy_intp e = 0; e < k; e++) {
                const uint64_t inverse = inverse_factorials[e];
                ys[e] = trim(fold(scale(power, inverse)));
                rs[e] = trim(fold(scale(rs[e], e % 2 ? P - inverse : inverse)));
                power = trim(fold(mul(power, y)));
            }
            for (npy_intp e = 0; e < k; e++) {
                Lanes sum = all(0);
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
    const npy_intp outputs = sizes[1], b = sizes[2], a = sizes[3], n = sizes[4];
    Lanes lows[ROWS], highs[ROWS];
    if (too_many(a) || too_many(b)) return;
    for (npy_intp stack = 0; stack < sizes[0]; stack++) {
        const Grid weights = operand(args, steps, 0, stack, 4), low = operand(args, steps, 1, stack, 7);
        const Grid high = operand(args, steps, 2, stack, 9), out = operand(args, steps, 3, stack, 11);
        for (npy_intp j = 0; j < n; j += LANES) {
            const npy_intp width = LEAST(LANES, n - j);
            load_rows(lows, a, low, j, width);
            load_rows(highs, b, high, j, width);
            for (npy_intp o = 0; o < outputs; o++) {
                Lanes sum = all(0);
                for (npy_intp row = 0; row < b; row++) {
                    const Lanes value = fold(fold(weighed(cell(weights, o, row), steps[6], lows, a)));
                    sum = add(sum, fold(mul(value, highs[row])));
                }
                store(cell(out, o, j), out.across, width, settle(sum));
            }
        }
    }
}

#define W NPY_UINT32
#define L NPY_INT64

static struct {
    const char *name, *signature;
    int inputs, kinds;
    PyUFuncGenericFunction loops[2];
    char types[4];
} kernels[] = {
    {"narrow", NULL, 1, 2, {narrow_words, narrow_wide}, {W, W, L, W}},
    {"plus", NULL, 2, 1, {plus}, {W, W, W}},
    {"times", NULL, 2, 1, {times}, {W, W, W}},
    {"wide_times", NULL, 2, 1, {wide_times}, {L, L, L}},
    {"dot", "(k),(k)->()", 2, 1, {dot}, {W, W, W}},
    {"matmul", "(n?,k),(k,m?)->(n?,m?)", 2, 1, {matmul}, {W, W, W}},
    {"shift", "(n),(k,n)->(k,n)", 2, 1, {shift}, {W, W, W}},
    {"bilinear", "(o,b,a),(a,n),(b,n)->(o,n)", 3, 1, {bilinear}, {W, W, W, W}},
};

static void tabulate_factorials(void) {
    uint32_t inverses[ROWS] = {1, 1};
    factorials[0] = inverse_factorials[0] = 1;
    for (uint32_t i = 1; i < ROWS; i++) {
        if (i > 1) inverses[i] = times_one(P - P / i, inverses[P % i]);
        factorials[i] = times_one(factorials[i - 1], i);
        inverse_factorials[i] = times_one(inverse_factorials[i - 1], inverses[i]);
    }
}

PyMODINIT_FUNC PyInit_compiled(void) {
    static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "compiled", NULL, -1};
    static void *no_data[2];
    import_umath();
    tabulate_factorials();
    PyObject *module = PyModule_Create(&definition);
    for (size_t i = 0; module && i < sizeof kernels / sizeof *kernels; i++) {
        PyObject *ufunc = PyUFunc_FromFuncAndDataAndSignature(
            kernels[i].loops, no_data, kernels[i].types, kernels[i].kinds, kernels[i].inputs, 1,
            PyUFunc_None, kernels[i].name, NULL, 0, kernels[i].signature);
        if (PyModule_AddObjectRef(module, kernels[i].name, ufunc) < 0) Py_CLEAR(module);
        Py_XDECREF(ufunc);
    }
    return module;
}
