"""The vector layer under the kernels. Only modules named `kernels`, or in such a folder, use it."""
