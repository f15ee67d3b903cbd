from django.contrib.auth.views import LoginView, LogoutView
from django.urls import path

from crossfix.web import accounts, views

urlpatterns = [
    path("", views.archive, name="archive"),
    path("new/", views.new, name="new"),
    path("new/<slug:name>/", views.new, name="new"),
    path("new/<slug:name>/example/", views.example, name="example"),
    path("new/<slug:name>/templates/<str:filename>", views.template, name="template"),
    path("analyses/<int:pk>/", views.analysis, name="analysis"),
    path("analyses/<int:pk>/privacy/", views.privacy, name="privacy"),
    path("analyses/<int:pk>/delete/", views.delete, name="delete"),
    path("login/", LoginView.as_view(template_name="accounts/login.html"), name="login"),
    path("logout/", LogoutView.as_view(), name="logout"),
    path("join/<slug:secret>/", accounts.join, name="join"),
    path("healthz", accounts.healthz, name="healthz"),
]
