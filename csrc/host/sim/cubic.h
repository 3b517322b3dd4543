/* A vector that follows a cubic in one variable. */
#ifndef SIM_CUBIC_H
#define SIM_CUBIC_H

#define SIM_CUBIC_TERMS 4

typedef struct {
    double term[SIM_CUBIC_TERMS][3]; /* term[k] multiplies x^k */
} sim_cubic;

/* On entry term[k] holds the value at nodes[k]; on return, the cubic through those values. */
void sim_cubic_fit(sim_cubic *cubic, const double nodes[SIM_CUBIC_TERMS]);

void sim_cubic_value(const sim_cubic *cubic, double x, double value[3]);

/* The first and second integrals from 0 to x. */
void sim_cubic_integrals(const sim_cubic *cubic, double x, double first[3], double second[3]);

#endif
