/* The loops as numpy's ufuncs, so that numpy checks the shapes, broadcasts and allocates. */

#define Py_LIMITED_API 0x030B0000
#define NPY_NO_DEPRECATED_API NPY_2_0_API_VERSION
#include <Python.h>
#include <numpy/ndarraytypes.h>
#include <numpy/ufuncobject.h>

#include "lanes.h"
#include "loops.h"

uint32_t factorials[ROWS], inverse_factorials[ROWS];

int too_many(intptr_t rows) {
    if (rows <= ROWS) return 0;
    PyGILState_STATE state = PyGILState_Ensure();
    PyErr_SetString(PyExc_ValueError, "too many powers");
    PyGILState_Release(state);
    return 1;
}

static void tabulate_factorials(void) {
    uint32_t inverses[ROWS] = {1, 1};
    factorials[0] = inverse_factorials[0] = 1;
    for (uint32_t i = 1; i < ROWS; i++) {
        if (i > 1) inverses[i] = times_one(P - P / i, inverses[P % i]);
        factorials[i] = times_one(factorials[i - 1], i);
        inverse_factorials[i] = times_one(inverse_factorials[i - 1], inverses[i]);
    }
}

#ifdef GENERATIONS
#include <cpuid.h>

/* The processor has the instructions, and the system saves their registers.
 * zig's __builtin_cpu_supports always says no. */
static int runs(unsigned instructions, unsigned registers) {
    unsigned a, b, c, d;
    if (!__get_cpuid(1, &a, &b, &c, &d) || !(c & bit_OSXSAVE)) return 0;
    __asm__ volatile("xgetbv" : "=a"(a), "=d"(d) : "c"(0));
    return (a & registers) == registers && __get_cpuid_count(7, 0, &a, &b, &c, &d) && b & instructions;
}
#endif

static int offer(PyObject *variant, const char *name, Loop **loops, int count, char *types,
                 int inputs, const char *signature) {
    static void *no_data[2];
    PyObject *ufunc = PyUFunc_FromFuncAndDataAndSignature(
        (PyUFuncGenericFunction *)loops, no_data, types, count, inputs, 1, PyUFunc_None, name, NULL,
        0, signature);
    int failed = PyModule_AddObjectRef(variant, name, ufunc);
    Py_XDECREF(ufunc);
    return failed;
}

static int add_variant(PyObject *variants, const char *name, Loops *loops) {
    static char words[] = {NPY_UINT32, NPY_UINT32, NPY_UINT32, NPY_UINT32};
    static char wide[] = {NPY_INT64, NPY_INT64, NPY_INT64};
    static char either[] = {NPY_UINT32, NPY_UINT32, NPY_INT64, NPY_UINT32};
    PyObject *variant = PyModule_New(name);
    int failed =
        !variant || offer(variant, "narrow", loops->narrow, 2, either, 1, NULL) ||
        offer(variant, "plus", &loops->plus, 1, words, 2, NULL) ||
        offer(variant, "times", &loops->times, 1, words, 2, NULL) ||
        offer(variant, "wide_times", &loops->wide_times, 1, wide, 2, NULL) ||
        offer(variant, "dot", &loops->dot, 1, words, 2, "(k),(k)->()") ||
        offer(variant, "matmul", &loops->matmul, 1, words, 2, "(n?,k),(k,m?)->(n?,m?)") ||
        offer(variant, "shift", &loops->shift, 1, words, 2, "(n),(k,n)->(k,n)") ||
        offer(variant, "bilinear", &loops->bilinear, 1, words, 3, "(o,b,a),(a,n),(b,n)->(o,n)") ||
        PyList_Append(variants, variant);
    Py_XDECREF(variant);
    return failed;
}

PyMODINIT_FUNC PyInit_compiled(void) {
    static struct PyModuleDef definition = {PyModuleDef_HEAD_INIT, "compiled", NULL, -1};
    import_umath();
    tabulate_factorials();
    PyObject *module = PyModule_Create(&definition), *variants = PyList_New(0);
    int failed = !module || !variants || add_variant(variants, "baseline", &baseline);
#ifdef GENERATIONS
    if (!failed && runs(bit_AVX2, 0x06)) failed = add_variant(variants, "avx2", &avx2);
    if (!failed && runs(bit_AVX512F, 0xe6)) failed = add_variant(variants, "avx512", &avx512);
#endif
    if (failed || PyModule_AddObjectRef(module, "variants", variants)) Py_CLEAR(module);
    Py_XDECREF(variants);
    return module;
}
