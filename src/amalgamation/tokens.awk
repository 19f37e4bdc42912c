# Cuts C into tokens, and loses nothing. For each i up to `tokens`:
#
#   token[i]      its text
#   gap[i]        the blanks and comments before it; gap[tokens + 1] is the rest of the file
#   directive[i]  the index of the "#" that starts its preprocessor directive, or 0

function tokenise(text,    lines, count, n)
{
    split("", token)
    split("", gap)
    tokens = open_directive = in_comment = 0
    count = split(text, lines, "\n")
    for (n = 1; n < count; n++) {
        tokenise_line(lines[n])
        gap[tokens + 1] = gap[tokens + 1] "\n"
        if (lines[n] !~ /\\$/ && !in_comment)
            open_directive = 0
    }
}

function tokenise_line(line,    size)
{
    for (; line != ""; line = substr(line, size + 1)) {
        if ((size = gap_size(line)))
            gap[tokens + 1] = gap[tokens + 1] substr(line, 1, size)
        else
            add_token(substr(line, 1, size = token_size(line)))
    }
}

function gap_size(line)
{
    if (in_comment) {
        in_comment = !index(line, "*/")
        return in_comment ? length(line) : index(line, "*/") + 1
    }
    if ((in_comment = substr(line, 1, 2) == "/*"))
        return 2
    return match(line, /^([ \t\r\\]+|\/\/.*)/) ? RLENGTH : 0
}

function token_size(line)
{
    return match(line, /^([A-Za-z0-9_]+|"([^"\\]|\\.)*"|'([^'\\]|\\.)*'|->|##)/) ? RLENGTH : 1
}

function add_token(text)
{
    token[++tokens] = text
    if (text == "#" && !open_directive)
        open_directive = tokens
    directive[tokens] = open_directive
}

function is_identifier(i)
{
    return token[i] ~ /^[A-Za-z_]/
}

function is_tag(i)
{
    return token[i - 1] ~ /^(struct|union|enum)$/ && is_identifier(i)
}

# For a "{": "struct", "union" or "enum" if it opens the body of one.
function body_kind(i)
{
    i -= is_tag(i - 1) ? 2 : 1
    return token[i] ~ /^(struct|union|enum)$/ ? token[i] : ""
}
