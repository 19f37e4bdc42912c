# Joins the library into qdepth.h and qdepth.c. Each header comes before the first file to need it.
#
#   awk -f tokens.awk -f rename.awk -f join.awk ROOT FOLDER VERSION 'MACRO=VALUE...' SOURCE...

BEGIN {
    root = ARGV[1]
    start_file()
    add_header("include/qdepth/qdepth.h")
    save(ARGV[2] "/qdepth.h")

    start_file()
    add_defaults(ARGV[4])
    emit("#include \"qdepth.h\"\n\n")
    emit("/* The inline functions of private headers are now in the main file. */\n")
    emit("#ifdef __clang__\n#pragma clang diagnostic ignored \"-Wunused-function\"\n#endif\n")
    for (source = 5; source < ARGC; source++)
        add_source(ARGV[source])
    save(ARGV[2] "/qdepth.c")
    exit
}

function emit(text)
{
    output = output text
}

# A file that would not change is left alone, so that it is not compiled again.
function save(path,    lines, count, n, line, more)
{
    count = split(output, lines, "\n")
    for (n = 1; (more = ((getline line <path) > 0)) && line "" == lines[n] ""; n++)
        continue
    close(path)
    if (more || n != count)
        printf "%s", output >path
}

function read(path,    line, text, status)
{
    while ((status = (getline line <path)) > 0)
        text = text line "\n"
    if (status < 0) {
        print "cannot read " path | "cat >&2"
        exit 1
    }
    close(path)
    return text
}

function start_file(    licence)
{
    licence = "\n" read(root "/LICENSE")
    gsub(/\n/, "\n * ", licence)
    gsub(/ \n/, "\n", licence)
    sub(/ $/, "/", licence)
    output = "/*\n * libqdepth " ARGV[3] ", generated from its sources.\n *" licence "\n"
}

function add_defaults(definitions,    list, count, n, parts)
{
    count = split(definitions, list, " ")
    for (n = 1; n <= count; n++) {
        if (split(list[n], parts, "=") == 1)
            parts[2] = 1
        emit("#ifndef " parts[1] "\n#define " parts[1] " " parts[2] "\n#endif\n")
    }
}

function add_header(name)
{
    if (!added[name]++)
        add_file(name, read(root "/" name), "")
}

# In src/core/path/check.c, `step` becomes core_path_check__step.
function add_source(path,    name, prefix)
{
    name = path
    sub(/^(.*\/)?src\//, "", name)
    prefix = substr(name, 1, length(name) - 2) "__"
    gsub(/[^A-Za-z0-9]/, "_", prefix)
    add_file("src/" name, read(path), prefix)
    emit(undefines)
}

function add_file(name, text, prefix,    i)
{
    tokenise(without_includes(text))
    rename(prefix)
    text = "\n/* ==== " name " ==== */\n\n"
    for (i = 1; i <= tokens; i++)
        text = text gap[i] renamed[i]
    emit(text gap[i])
}

# Adds the library's own headers that a text includes, and returns the rest of it.
function without_includes(text,    lines, count, n, parts, rest)
{
    count = split(text, lines, "\n")
    for (n = 1; n < count; n++) {
        if (lines[n] !~ /^ *# *include *("|<qdepth\/)/) {
            rest = rest lines[n] "\n"
            continue
        }
        split(lines[n], parts, /["<>]/)
        add_header((parts[2] ~ /^qdepth\// ? "include/" : "src/") parts[2])
    }
    return rest
}
