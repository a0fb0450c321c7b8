# Turns each prototype of sddapi.h and sddapi_extra.h into a definition that calls its vssdd_ counterpart.

/no counterpart/ { exit }

/^[A-Za-z].*\);$/ && !/^typedef/ {
  open = index($0, "(")
  count = split(substr($0, 1, open - 1), words, " ")
  name = words[count]
  type = substr($0, 1, open - length(name) - 2)
  target = name
  sub(/^sdd_/, "", target)

  arguments = ""
  count = split(substr($0, open + 1, length($0) - open - 2), parameters, ", ")
  for (i = 1; i <= count; i++) arguments = arguments (i > 1 ? ", " : "") words[split(parameters[i], words, " ")]

  print substr($0, 1, length($0) - 1) " {"
  print "  " (type == "void" ? "" : type " result = ") "vssdd_" target "(" arguments ");"
  # Most calls have failed only if they return NULL or 0, which spares the others a thread-local lookup.
  print "  " (type ~ /\*|^int$|Size$|Literal$/ ? "if (!result) " : "") "check(__func__);"
  if (type != "void") print "  return result;"
  print "}\n"
}
