/* The twelve real transforms of a textbook step, by FFTW-MPI at its best (measured plans, output
 * left transposed), and nothing else. Prints the time of each repeat in seconds.
 *
 * Usage: mpirun -n RANKS fftw_transforms CELLS SECONDS
 */
#include <fftw3-mpi.h>
#include <stdio.h>
#include <stdlib.h>

enum { COMPONENTS = 3, STAGES = 2 };

int main(int argc, char **argv) {
    MPI_Init(&argc, &argv);
    fftw_mpi_init();
    ptrdiff_t n = argc == 3 ? atol(argv[1]) : 0, planes, first_plane, rows, first_row;
    int rank, seconds = argc == 3 ? atoi(argv[2]) : 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    if (n < 2 || seconds < 1) {
        fputs("usage: fftw_transforms CELLS SECONDS\n", stderr);
        MPI_Abort(MPI_COMM_WORLD, 2);
    }

    ptrdiff_t modes = fftw_mpi_local_size_3d_transposed(n, n, n / 2 + 1, MPI_COMM_WORLD, &planes,
                                                        &first_plane, &rows, &first_row);
    double *fields[COMPONENTS];
    for (int c = 0; c < COMPONENTS; c++) fields[c] = fftw_alloc_real(2 * modes);
    fftw_complex *spectrum = fftw_alloc_complex(modes);
    fftw_plan forward = fftw_mpi_plan_dft_r2c_3d(n, n, n, fields[0], spectrum, MPI_COMM_WORLD,
                                                 FFTW_MEASURE | FFTW_MPI_TRANSPOSED_OUT);
    fftw_plan backward = fftw_mpi_plan_dft_c2r_3d(n, n, n, spectrum, fields[0], MPI_COMM_WORLD,
                                                  FFTW_MEASURE | FFTW_MPI_TRANSPOSED_IN);

    for (double total = 0; total < seconds;) {
        for (int c = 0; c < COMPONENTS; c++)
            for (ptrdiff_t i = 0; i < 2 * modes; i++) fields[c][i] = (double)(i % 17) - 8.0;
        MPI_Barrier(MPI_COMM_WORLD);
        double started = MPI_Wtime();
        for (int turn = 0; turn < STAGES * COMPONENTS; turn++) {
            fftw_mpi_execute_dft_r2c(forward, fields[turn % COMPONENTS], spectrum);
            fftw_mpi_execute_dft_c2r(backward, spectrum, fields[turn % COMPONENTS]);
        }
        MPI_Barrier(MPI_COMM_WORLD);
        double taken = MPI_Wtime() - started;
        MPI_Bcast(&taken, 1, MPI_DOUBLE, 0, MPI_COMM_WORLD);
        if (rank == 0) printf("%.9f\n", taken);
        total += taken;
    }
    MPI_Finalize();
    return 0;
}
