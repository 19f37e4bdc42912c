# Keeps the names of one source file from the others, in the tokens of tokens.awk. Whatever it
# declares at file scope is its own, unless the name starts with qd_ or qdi_.

BEGIN {
    # The arguments of macros that are members, or are pasted or quoted. More are learnt.
    verbatim["offsetof", 2] = 1
}

# Puts `prefix` before the file's own names. Headers get none, but their macros are learnt.
function rename(prefix,    i)
{
    split("", own)
    split("", own_tag)
    find_macros()
    if (prefix != "")
        find_names()
    depth = 0
    for (i = 1; i <= tokens; i++) {
        renamed[i] = token[i]
        if (!is_identifier(i))
            follow_brackets(i)
        else if (is_verbatim(i))
            learn_parameter(i)
        else if (is_tag(i) ? token[i] in own_tag : token[i] in own)
            renamed[i] = prefix token[i]
    }
}

# Sets `is_macro`, and `undefines` to the lines that take back the file's macros.
function find_macros(    i)
{
    split("", is_macro)
    undefines = ""
    for (i = 1; i <= tokens; i++) {
        if (directive[i] == i && token[i + 1] == "define" && !is_macro[token[i + 2]]++)
            undefines = undefines "#undef " token[i + 2] "\n"
    }
}

function find_names(    i, in_value)
{
    depth = 0
    for (i = 1; i <= tokens; i++) {
        if (directive[i])
            continue
        if (!is_identifier(i)) {
            follow_brackets(i)
            if (!depth && token[i] ~ /^[=,;]$/)
                in_value = token[i] == "="
        } else if (token[i] ~ /^(_|qdi?_|QDI?_)/ || token[i] in is_macro) {
            continue
        } else if (is_tag(i)) {
            if (token[i + 1] == "{")
                own_tag[token[i]] = 1
        } else if (is_enumerator(i) || (!in_value && is_declarator(i))) {
            own[token[i]] = 1
        }
    }
}

function is_enumerator(i)
{
    return depth && opener[depth] == "enum" && token[i - 1] ~ /^[{,]$/
}

# At file scope, with `name` as in `int name(...)`, `int name[]` and `int (*name)(...)`.
function is_declarator(i)
{
    if (depth)
        return depth == 1 && token[i - 2] token[i - 1] token[i + 1] == "(*)"
    return token[i + 1] ~ /^[(=,;[]$/ && token[i + 1] token[i + 2] != "(*"
}

# Keeps a stack of the open brackets: what opened each, and which of its arguments this is.
function follow_brackets(i)
{
    if (token[i] ~ /^[({[]$/) {
        opener[++depth] = token[i] == "{" ? body_kind(i) : token[i] == "(" ? token[i - 1] : ""
        argument[depth] = 1
    } else if (token[i] ~ /^[])}]$/) {
        depth--
    } else if (token[i] == ",") {
        argument[depth]++
    }
}

# Whether an identifier is a member or a piece of text, whatever else has its name.
function is_verbatim(i)
{
    if (token[i - 1] ~ /^(\.|->|#|##)$/ || token[i + 1] == "##")
        return 1
    if (depth > 1 && is_record(depth - 1) && token[i - 2] token[i - 1] == "(*")
        return 1
    if (depth && is_record(depth))
        return token[i + 1] ~ /^[;,:[]$/
    return depth && (opener[depth], argument[depth]) in verbatim
}

function is_record(level)
{
    return opener[level] == "struct" || opener[level] == "union"
}

# If this is a parameter of a macro that is being defined, its argument is verbatim too.
function learn_parameter(i,    start, at)
{
    start = directive[i]
    if (!start || token[start + 1] != "define" || token[start + 3] != "(" || gap[start + 3] != "")
        return
    for (at = start + 4; at < i && token[at - 1] != ")"; at += 2) {
        if (token[at] == token[i])
            verbatim[token[start + 2], (at - start) / 2 - 1] = 1
    }
}
