# Makes the man page of `program` from its --help, and from that of each of its commands.

# Reads one help text. `part[title]` becomes its lines under that title, in roff.
function read_help(arguments, part,    command, line, title, fresh) {
	split("", part)
	command = "./" program " " arguments " --help" (arguments ? " all" : "")
	while ((command | getline line) > 0) {
		if (line == "") {
			title = ""
			fresh = 1
			continue
		}
		if (sub(/^usage: /, "", line)) {
			title = "usage"
		} else if (sub(/^Exit status: /, "", line)) {
			title = "exit"
		} else if (sub(/^Run options for/, "For", line)) {
			title = "Run options"
			sub(/:$/, "", line)
		} else if (sub(/^Flags for/, "For", line)) {
			title = "Flags"
		} else if (line ~ /^(Commands|Examples|Flags[^.]*):$/) {
			title = substr(line, 1, length(line) - 1)
			fresh = 0
			continue
		} else if (fresh && line ~ /^  -/) {
			title = "Flags"
		} else if (title == "") {
			title = "text"
			line = "\n" line
		}
		part[title] = part[title] line "\n"
		fresh = 0
	}
	if (close(command) || !("usage" in part)) {
		print "help.awk: " command " failed" >"/dev/stderr"
		exit 1
	}
}

# Paragraphs are filled, and indented lines stay as they are.
function put_text(text,    lines, count, i, fresh) {
	count = split(text, lines, "\n")
	for (i = 1; i < count; i++) {
		if (lines[i] ~ /^  /) {
			open_block()
			print escape(substr(lines[i], 3))
		} else if (lines[i] == "") {
			close_block()
			fresh = lines[i + 1] !~ /^  /
		} else {
			if (fresh || in_block) {
				close_block()
				print ".PP"
			}
			fresh = 0
			print escape(lines[i])
		}
	}
	close_block()
}

function flag_name(line) {
	match(line, /--[^ ]+/)
	return substr(line, RSTART, RLENGTH)
}

# With `once`, it leaves out the flags that it has put before.
function put_flags(text, once,    lines, count, i, line, term, wanted) {
	count = split(text, lines, "\n")
	for (i = 1; i < count; i++) {
		line = lines[i]
		if (line ~ /^For /) {
			wanted = 0
			if (!once) {
				print ".PP\n" escape(line)
			} else if (!seen[line]++) {
				print ".SS " escape(line)
			}
		} else if (line ~ /^ ? ? ? ? ? ? -/) {
			wanted = !once || !seen[flag_name(line)]++
			sub(/^ +/, "", line)
			term = match(line, /  /) ? substr(line, 1, RSTART - 1) : line
			line = substr(line, length(term) + 1)
			if (wanted) {
				print ".TP\n.B " escape(term)
			}
		}
		sub(/^ +/, "", line)
		if (wanted && line != "") {
			print escape(line)
		}
	}
}

function put_usage(text) {
	gsub(/[ \n]+/, " ", text)
	sub(/ $/, "", text)
	print ".B " escape(text)
}

function put_commands(list,    lines, count, i, words, part, options) {
	print ".SH COMMANDS"
	count = split(list, lines, "\n")
	for (i = 1; i < count; i++) {
		split(lines[i], words, " ")
		read_help(words[1], part)
		sub(/^ *[^ ]+ +/, "", lines[i])
		print ".SS \"" escape(words[1] ": " lines[i]) "\""
		put_usage(part["usage"])
		put_text(part["text"] ("exit" in part ? "\nExit status: " part["exit"] : ""))
		put_flags(part["Flags"], 0)
		if ("Run options" in part) {
			print ".PP\nIt also takes the \\fBRUN OPTIONS\\fR."
			options = options part["Run options"]
		}
		put_text("\nExamples:\n" part["Examples"])
	}
	print ".SH \"RUN OPTIONS\""
	put_flags(options, 1)
}

BEGIN {
	read_help("", main)
	begin_page(program, section, summary)
	print ".SH SYNOPSIS"
	put_usage(main["usage"])
	print ".SH DESCRIPTION"
	put_text(main["text"])
	print ".SH OPTIONS"
	for (title in main) {
		if (title ~ /^Flags/) {
			put_flags(main[title], 0)
		}
	}
	if ("Commands" in main) {
		put_commands(main["Commands"])
	}
	print ".SH \"EXIT STATUS\""
	put_text(main["exit"])
	print ".SH EXAMPLES"
	put_text(main["Examples"])
	end_page(program)
}
