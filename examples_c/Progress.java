// Compiles two long clauses from Java, through JNA, and follows the progress.
// Once vssdd is installed: java -cp jna.jar Progress.java

import com.sun.jna.Callback;
import com.sun.jna.Library;
import com.sun.jna.Native;
import com.sun.jna.Pointer;
import com.sun.jna.ptr.PointerByReference;
import java.lang.ref.Reference;
import java.util.stream.LongStream;

public class Progress {
  static final int VARIABLES = 200_000;

  public interface Report extends Callback {
    int invoke(Pointer progress, Pointer data);
  }

  /** The part of vssdd.h that is used here, for a system where long and size_t have 64 bits. */
  public interface Vssdd extends Library {
    Pointer vssdd_formula_new(long variables, int flags);
    int vssdd_formula_add_clause(long count, long[] literals, Pointer formula);
    void vssdd_formula_free(Pointer formula);
    Pointer vssdd_vtree_new(long variables, String kind);
    void vssdd_vtree_free(Pointer vtree);
    Pointer vssdd_options_new();
    void vssdd_options_set_vtree(Pointer vtree, Pointer options);
    void vssdd_options_set_progress(Report report, Pointer data, Pointer options);
    void vssdd_options_free(Pointer options);
    Pointer vssdd_compile(Pointer formula, Pointer options, PointerByReference manager);
    Pointer vssdd_negate(Pointer node, Pointer manager);
    long vssdd_global_model_count(Pointer node, Pointer manager);
    void vssdd_manager_free(Pointer manager);
    String vssdd_last_error_message();
  }

  public static void main(String[] arguments) {
    Vssdd c = Native.load("vssdd", Vssdd.class);
    Pointer formula = c.vssdd_formula_new(VARIABLES, 0);
    for (long sign : new long[] {1, -1}) {
      c.vssdd_formula_add_clause(VARIABLES, LongStream.rangeClosed(1, VARIABLES).map(v -> sign * v).toArray(), formula);
    }

    Report report = (progress, data) -> {
      System.out.printf("%s, %d steps%n", progress.getPointer(0).getString(0), progress.getLong(8));
      return 0; // Anything else would stop the compilation.
    };
    Pointer vtree = c.vssdd_vtree_new(VARIABLES, "left"), options = c.vssdd_options_new();
    c.vssdd_options_set_vtree(vtree, options);
    c.vssdd_options_set_progress(report, null, options);

    PointerByReference made = new PointerByReference();
    Pointer node = c.vssdd_compile(formula, options, made), manager = made.getValue();
    Reference.reachabilityFence(report); // JNA frees a callback that Java no longer holds.
    if (node == null) throw new IllegalStateException(c.vssdd_last_error_message());
    System.out.println(c.vssdd_global_model_count(c.vssdd_negate(node, manager), manager) + " assignments are no models");
    c.vssdd_manager_free(manager);
    c.vssdd_options_free(options);
    c.vssdd_vtree_free(vtree);
    c.vssdd_formula_free(formula);
  }
}
