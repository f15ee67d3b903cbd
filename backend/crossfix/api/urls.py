from django.urls import path, re_path

from crossfix.api.views import Analyses, Unknown

_ONE = {"get": "retrieve", "patch": "partial_update", "delete": "destroy"}

urlpatterns = [
    path("analyses/", Analyses.as_view({"get": "list", "post": "create"}), name="api-analyses"),
    path("analyses/<int:pk>/", Analyses.as_view(_ONE), name="api-analysis"),  # type: ignore[arg-type]
    path("analyses/<int:pk>/inputs/<int:number>", Analyses.as_view({"get": "input_file"}), name="api-input"),
    path("analyses/<int:pk>/inputs/<int:number>/", Analyses.as_view({"get": "input_file"})),
    path("analyses/<int:pk>/<path:route>", Analyses.as_view({"get": "download"}), name="api-download"),
    re_path("", Unknown.as_view()),
]
