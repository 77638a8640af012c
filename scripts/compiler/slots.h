/* Quick access to the fields of msgspec Structs, for the C that mypyc writes.
 *
 * Orders and events are Structs. mypyc does not know their layout, so it looks each field up by
 * name, which is slower than the interpreter is. This remembers where each type keeps each slot,
 * as the interpreter does. Any other attribute is left to Python.
 */
#include <Python.h>
#include <structmember.h>

#ifndef Py_GIL_DISABLED /* the table has no lock of its own */

#define KNOWN_SLOTS 4096

static struct known_slot {
    PyObject *type, *name; /* both owned, so that no other object can take their addresses */
    Py_ssize_t offset;     /* 0: it is not a slot */
} known_slots[KNOWN_SLOTS];

static Py_NO_INLINE void learn_slot(struct known_slot *known, PyTypeObject *type, PyObject *name) {
    PyObject *found = type->tp_getattro == PyObject_GenericGetAttr ? _PyType_Lookup(type, name) : NULL;
    PyMemberDef *member = NULL;
    if (found && Py_IS_TYPE(found, &PyMemberDescr_Type) && PyType_IsSubtype(type, PyDescr_TYPE(found)))
        member = ((PyMemberDescrObject *)found)->d_member;
    struct known_slot old = *known;
    known->type = Py_NewRef(type);
    known->name = Py_NewRef(name);
    known->offset = member && member->type == T_OBJECT_EX && !member->flags ? member->offset : 0;
    Py_XDECREF(old.type);
    Py_XDECREF(old.name);
}

static inline PyObject **find_slot(PyObject *owner, PyObject *name) {
    PyTypeObject *type = Py_TYPE(owner);
    uintptr_t hash = ((uintptr_t)type >> 4) * 31 + ((uintptr_t)name >> 4);
    struct known_slot *known = &known_slots[hash % KNOWN_SLOTS];
    if (known->type != (PyObject *)type || known->name != name) {
        learn_slot(known, type, name);
        return NULL;
    }
    return known->offset ? (PyObject **)((char *)owner + known->offset) : NULL;
}

static Py_NO_INLINE PyObject *get_attribute(PyObject *owner, PyObject *name) {
    PyObject **slot = find_slot(owner, name);
    return slot && *slot ? Py_NewRef(*slot) : PyObject_GetAttr(owner, name);
}

static Py_NO_INLINE int set_attribute(PyObject *owner, PyObject *name, PyObject *value) {
    /* A Struct's own setter only informs the garbage collector, or refuses if the Struct is frozen,
     * which mypy has ruled out. */
    PyObject **slot = value && !PyType_IS_GC(Py_TYPE(owner)) ? find_slot(owner, name) : NULL;
    if (!slot)
        return PyObject_SetAttr(owner, name, value);
    Py_XSETREF(*slot, Py_NewRef(value));
    return 0;
}

#define PyObject_GetAttr get_attribute
#define PyObject_SetAttr set_attribute

#endif
