// Compiles two long clauses from Go, and follows the progress. Once vssdd is installed: go run progress.go
package main

/*
#cgo pkg-config: vssdd
#include <stdlib.h>
#include <vssdd.h>
extern int report(VssddProgress*, void*);
*/
import "C"

import (
	"fmt"
	"log"
	"runtime"
	"unsafe"
)

const variables = 200000

//export report
func report(progress *C.VssddProgress, _ unsafe.Pointer) C.int {
	fmt.Printf("%s, %d steps\n", C.GoString(progress.phase), progress.work)
	return 0 // Anything else would stop the compilation.
}

func main() {
	runtime.LockOSThread() // The last error is kept for each thread.
	formula := C.vssdd_formula_new(variables, 0)
	defer C.vssdd_formula_free(formula)
	for _, sign := range []int{1, -1} {
		clause := make([]C.VssddLiteral, variables)
		for i := range clause {
			clause[i] = C.VssddLiteral(sign * (i + 1))
		}
		C.vssdd_formula_add_clause(variables, &clause[0], formula)
	}

	kind := C.CString("left")
	defer C.free(unsafe.Pointer(kind))
	vtree, options := C.vssdd_vtree_new(variables, kind), C.vssdd_options_new()
	defer C.vssdd_vtree_free(vtree)
	defer C.vssdd_options_free(options)
	C.vssdd_options_set_vtree(vtree, options)
	C.vssdd_options_set_progress(C.VssddProgressFunc(C.report), nil, options)

	var manager *C.VssddManager
	node := C.vssdd_compile(formula, options, &manager)
	if node == nil {
		log.Fatal(C.GoString(C.vssdd_last_error_message()))
	}
	defer C.vssdd_manager_free(manager)
	fmt.Println(C.vssdd_global_model_count(C.vssdd_negate(node, manager), manager), "assignments are no models")
}
