# Plots what rocksdb.sh prints: gnuplot -c rocksdb.gp FIGURES.csv >PLOT.svg
set terminal svg size 760,440 font 'sans-serif,13' background '#ffffff'
set datafile separator ','
set title 'RocksDB, reading while writing: medians, and the range of the rounds' noenhanced
set xlabel 'Ingest, MiB/s (more is better)'
set ylabel 'Read p99, ms (less is better)'
set xrange [0:*]
set offsets 0, graph 0.05, 0, 0
set logscale y 2
set format y '%g'
set grid lc rgb '#dddddd'
set key top left reverse Left
set bars 0

# The rows whose names start with `kind`.
only(kind, value) = strstrt(strcol(1), kind) == 1 ? value : NaN
ms(field) = column(field) / 1000

array kinds = ['plain', 'limiter', 'auto-tuned', 'no target', 'target']
array titles = ['Plain', "RocksDB's limiter, MiB/s", "RocksDB's limiter, auto-tuned", \
    'qdepth-run', 'qdepth-run with a target']
array colours = [0x000000, 0xd55e00, 0xd55e00, 0x0072b2, 0x0072b2]
array marks = [13, 5, 4, 6, 7]

plot for [i = 1:5] ARG1 skip 1 using 2:(only(kinds[i], ms(5))):3:4:(ms(6)):(ms(7)) \
        with xyerrorbars pt -1 lc rgb colours[i] + 0xb0 * 2**24 notitle, \
    for [i = 1:5] ARG1 skip 1 using 2:(only(kinds[i], ms(5))) \
        with linespoints pt marks[i] ps 1 lw 2 lc rgb colours[i] title titles[i], \
    for [i = 2:5:3] ARG1 skip 1 using 2:(only(kinds[i], ms(5))):(word(strcol(1), 2)) \
        with labels left offset 0.8,-0.5 tc rgb colours[i] notitle
