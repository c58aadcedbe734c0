/* loops.c is compiled once for each generation of processors. This is what each copy offers. */

#include <stddef.h>
#include <stdint.h>

#define ROWS 320 /* The most powers of one value. They lie on the stack. */

typedef void Loop(char **args, const intptr_t *sizes, const intptr_t *steps, void *unused);

typedef struct {
    Loop *narrow[2], *plus, *times, *wide_times, *dot, *matmul, *shift, *bilinear;
} Loops;

extern Loops baseline, avx2, avx512;
extern uint32_t factorials[ROWS], inverse_factorials[ROWS];

/* If so, an exception is set. */
int too_many(intptr_t rows);
