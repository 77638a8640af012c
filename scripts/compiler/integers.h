/* Shared integer objects, for the C that mypyc writes.
 *
 * Compiled code holds an integer as a machine word, and makes a new object of it for each field or
 * dict that it goes into. A resting order would then keep seven copies of its ID and price, where
 * the interpreter keeps one. This hands out the same object for a value that was boxed lately.
 */
#include <Python.h>

#ifndef Py_GIL_DISABLED /* the table has no lock of its own */

#define RECENT_INTEGERS 509 /* a prime, since prices are multiples of 100 */

static struct recent_integer {
    Py_ssize_t value;
    PyObject *object; /* owned */
} recent_integers[RECENT_INTEGERS];

static PyObject *shared_integer(Py_ssize_t value) {
    struct recent_integer *recent = &recent_integers[(size_t)value % RECENT_INTEGERS];
    if (!recent->object || recent->value != value) {
        PyObject *object = PyLong_FromSsize_t(value);
        if (!object)
            return NULL;
        recent->value = value;
        Py_XSETREF(recent->object, object);
    }
    return Py_NewRef(recent->object);
}

#define PyLong_FromSsize_t shared_integer
#define PyLong_FromLong shared_integer

#endif
