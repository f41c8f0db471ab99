# Turns the --help of `program`, or of one of its commands, into the man page `page`.

function escaped(text) {
    gsub(/\\/, "\\e", text)
    gsub(/-/, "\\-", text)
    gsub(/\|/, "|\\:", text) # a long list of choices may break after a bar
    gsub(/'/, "\\(aq", text)
    return "\\&" text
}

function section(title) {
    if (title != current)
        print ".SH " title
    current = title
}

function name_and_synopsis(summary) {
    sub(/(\. .*|\.)$/, "", summary)
    print ".TH " toupper(page) " 1 \"\" \"" version "\" \"User Commands\"\n.nh\n.ad l"
    print ".SH NAME\n" page " \\- " escaped(summary) "\n.SH SYNOPSIS\n" usage
    section("DESCRIPTION")
}

NR == 1 { sub(/^Usage: /, ""); sub(/ +$/, ""); usage = escaped($0); next }
/^$/ { paragraph = current != ""; next }
current == "" { name_and_synopsis($0) }

/^  -/ {
    section("OPTIONS")
    print ".TP\n\\fB" escaped($1) "\\fR" (NF > 1 ? " \\fI" escaped($2) "\\fR" : "")
    paragraph = 0
    next
}

/^  [a-z]/ {
    section("COMMANDS")
    split($0, columns, /  +/)
    print ".TP\n\\fB" escaped(columns[2]) "\\fR\n" escaped(columns[3])
    gsub(/ /, "-", columns[2])
    related = related (related ? ",\n" : "") "\\fB" escaped(program "-" columns[2]) "\\fR(1)"
    next
}

{
    sub(/^ +/, "")
    print (paragraph ? ".PP\n" : "") escaped($0)
    paragraph = 0
}

END {
    if (page != "kvsched")
        related = "\\fBkvsched\\fR(1)"
    print ".SH SEE ALSO\n" related
}
